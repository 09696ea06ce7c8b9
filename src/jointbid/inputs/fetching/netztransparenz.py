"""The API of netztransparenz.de: the index ID AEP, as one CSV a month. It needs free credentials."""

import json
import os
import re
from collections.abc import Iterator

import pandas as pd

from jointbid.inputs.fetching.gaps import by_month
from jointbid.inputs.fetching.service import ReplyError, Service, rows_of_file
from jointbid.markets.delivery import local_to_utc
from jointbid.utils.errors import InputError

ID_VARIABLE, SECRET_VARIABLE = "JOINTBID_NETZTRANSPARENZ_CLIENT_ID", "JOINTBID_NETZTRANSPARENZ_CLIENT_SECRET"
TOKEN_URL = "https://identity.netztransparenz.de/users/connect/token"
SERIES = ("id_aep_price:DE",)
PAUSE_S = 0.6  # More than two requests a second can block an address for two hours


def _form() -> dict[str, str]:
    client, secret = (os.environ.get(name, "").strip() for name in (ID_VARIABLE, SECRET_VARIABLE))
    return {"grant_type": "client_credentials", "client_id": client, "client_secret": secret}


def connect() -> Service | None:
    """Set up the service with the credentials from the environment, or return None if none are set."""
    form = _form()
    given = {ID_VARIABLE: form["client_id"], SECRET_VARIABLE: form["client_secret"]}
    if not any(given.values()):
        return None
    for name, text in given.items():
        if not re.fullmatch(r"[!-~]+", text):
            raise InputError(f"{name} {'holds spaces or unusual signs. Copy it again' if text else 'must be set too'}.")
    url = "https://ds.netztransparenz.de/api/v1"
    service = Service("netztransparenz.de", url, "JOINTBID_NETZTRANSPARENZ_URL", PAUSE_S)
    service.keep_secret(*given.values())
    return service


def _token(body: bytes) -> str:
    try:
        if re.fullmatch(r"[!-~]+", token := json.loads(body)["access_token"]):
            return str(token)
    except (ValueError, KeyError, TypeError):
        pass
    raise ReplyError("the reply holds no token", wait_s=None)


def _rows(body: bytes) -> pd.DataFrame | None:
    if not re.search(rb"(?i)id.?aep", body[:500]) or b"<html" in body[:500].lower():
        raise ReplyError("the reply is not a table of ID AEP")
    return rows_of_file(body)


def download(service: Service, series: str, starts_utc: pd.DatetimeIndex) -> Iterator[pd.DataFrame]:
    """Download the index for the days that hold any of the given hours, and yield its rows, newest month first.

    One token is fetched for the whole download. It lasts an hour, which is ample.
    """
    if not (token := service.post(os.environ.get("JOINTBID_NETZTRANSPARENZ_TOKEN_URL") or TOKEN_URL, _form(), _token)):
        return
    service.sign_in("Authorization", token, "Bearer")
    for days in by_month(starts_utc):
        path = f"/data/IdAep/{local_to_utc(days[-1]):%FT%T}/{local_to_utc(days[0], 24):%FT%T}"
        if (rows := service.get(path, _rows, may_lack=True)) is not None:
            yield rows[rows["series"] == series]
