"""Asking one web service politely: one request at a time, with time-outs, pauses and a few retries."""

import os
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import TypeVar
from urllib.parse import quote_plus

import pandas as pd
import requests
import tenacity
import urllib3

from jointbid.inputs.readers.registry import read_document
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.table import NO_ROWS
from jointbid.markets import clock
from jointbid.utils.errors import InputError

PAUSE_S = 0.25
FIRST_RETRY_S = 2
ATTEMPTS = 4
LONGEST_WAIT_S = 120
TIMEOUT_S = 30
MAX_REPLY_BYTES = 2**24  # Three days of frequency are 5 MB
MOST_FAILURES_IN_A_ROW = 3

Parsed = TypeVar("Parsed")


class ReplyError(Exception):
    """A request got no usable reply.

    `wait_s` is the least time to wait before another try, or None if trying again would not help.
    """

    def __init__(self, cause: str, wait_s: float | None = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class AbsentError(ReplyError):
    """A 404 or an empty reply, which is how some services say that they have no data."""


def rows_of_file(body: bytes, take_note: Callable[[str], None] = lambda note: None) -> pd.DataFrame | None:
    """Parse a reply with the readers of input files, and return its time series, or None if it has only a header."""
    try:
        rows, notes = read_document(Document.of_bytes(body, "the reply"))
        for note in notes:
            take_note(note)
        return rows
    except InputError as error:
        if NO_ROWS in str(error):
            return None
        raise ReplyError(str(error)) from error


def _retry_after_s(header: str) -> float:
    try:
        return (
            int(header) if header.isdecimal() else (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
        )
    except (TypeError, ValueError):
        return 0


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(cause) if (cause := error.__cause__ or error.__context__) else error


def _wait_s(state: tenacity.RetryCallState) -> float:
    error = state.outcome.exception() if state.outcome else None
    return max(FIRST_RETRY_S * 2 ** (state.attempt_number - 1), getattr(error, "wait_s", 0))


class Service:
    """A client for one publisher's web service, which keeps the failures and notices of its requests."""

    def __init__(self, name: str, usual_url: str, url_variable: str, pause_s: float = 0, timeout_s: float = 0) -> None:
        self.name, self.url = name, (os.environ.get(url_variable) or usual_url).rstrip("/")
        self.pause_s, self.timeout_s = pause_s or PAUSE_S, timeout_s or TIMEOUT_S
        self.session = requests.Session()
        self.session.headers["User-Agent"] = f"jointbid/{version('jointbid')}"
        self.failures: list[str] = []
        self.notices: list[str] = []  # What its user should hear of, though nothing has failed
        self.parsed_statuses = {200}
        self.stop: datetime | None = None  # After which nothing is asked
        self._secrets: list[str] = []
        self._patience = MOST_FAILURES_IN_A_ROW
        self._next_pause_s = PAUSE_S

    def keep_secret(self, *texts: str) -> None:
        """Register texts as secrets, which no later message quotes.

        From then on no redirect is followed either, because the secrets would be sent along.
        """
        self._secrets = sorted({*self._secrets, *texts, *map(quote_plus, texts)}, key=len, reverse=True)

    def sign_in(self, header: str, token: str, scheme: str = "") -> None:
        """Send a token with every later request. It goes into a header, and never into an address."""
        self.keep_secret(token)
        self.session.headers[header] = f"{scheme} {token}".strip()

    def take_note(self, note: str) -> None:
        if (text := f"Note on {self.name}: {note}.") not in self.notices:
            self.notices.append(text)

    def record_failure(self, text: str) -> None:
        """Add a message to `failures`, with every secret masked, because a reply may quote the token."""
        for secret in self._secrets:
            text = text.replace(secret, "(token)")
        self.failures.append(text)

    @property
    def is_given_up(self) -> bool:
        """Whether no more requests are made, because of failures or because the time to `stop` has come."""
        return self._patience <= 0 or self._is_late_after(0)

    def give_up(self) -> None:
        self._patience = 0

    def _is_late_after(self, wait_s: float) -> bool:
        return bool(self.stop and (self.stop - clock.now()).total_seconds() <= wait_s + self._next_pause_s)

    def _check_status(self, reply: requests.Response) -> None:
        code, status, is_post = reply.status_code, f"HTTP {reply.status_code}", reply.request.method == "POST"
        if code in (408, 429) or code >= 500:
            if (wait_s := _retry_after_s(reply.headers.get("Retry-After", ""))) > LONGEST_WAIT_S:
                self.give_up()
                raise ReplyError(f"{status}, and it asks to wait {wait_s / 60:.0f} minutes", wait_s=None)
            raise ReplyError(status, wait_s)
        if self._secrets and code in (401, 403, *[400] * is_post):
            self.give_up()
            raise ReplyError(f"{status}: the {'credentials were' if is_post else 'token was'} refused", wait_s=None)
        if code not in self.parsed_statuses:
            raise (AbsentError if code in (204, 404) else ReplyError)(status, wait_s=None)

    def _download(self, url: str, form: Mapping[str, str] | None) -> bytes:
        time.sleep(self._next_pause_s)
        left_s = max((self.stop - clock.now()).total_seconds(), 1) if self.stop else 2 * self.timeout_s
        self._next_pause_s, body = self.pause_s, bytearray()
        deadline, timeout_s = time.monotonic() + min(2 * self.timeout_s, left_s), min(self.timeout_s, left_s)
        with self.session.request(
            "POST" if form else "GET", url, data=form, timeout=timeout_s, stream=True, allow_redirects=not self._secrets
        ) as reply:
            self._check_status(reply)
            # The time-out is for each read, so a reply that only trickles needs a deadline too.
            while part := reply.raw.read1(2**16, decode_content=True):
                body += part
                if len(body) > MAX_REPLY_BYTES or time.monotonic() > deadline:
                    raise ReplyError("the reply does not end")
        return bytes(body)

    def _attempt(self, url: str, form: Mapping[str, str] | None, parse: Callable[[bytes], Parsed]) -> Parsed:
        try:
            body = self._download(url, form)
        except (requests.Timeout, urllib3.exceptions.TimeoutError) as error:
            raise ReplyError(f"no answer within {self.timeout_s:g} s") from error
        except requests.ConnectionError as error:
            raise ReplyError(f"no connection ({_first_cause(error)})") from error
        except requests.RequestException as error:
            raise ReplyError(str(error), wait_s=None) from error
        except urllib3.exceptions.HTTPError as error:
            raise ReplyError("the reply is cut off") from error
        if not body.strip():
            raise AbsentError("the reply is empty")
        # Mask secrets before parsing, or a message might quote a part of one. A short secret could also be data.
        for secret in (secret for secret in self._secrets if len(secret) >= 8 and not form):
            body = body.replace(secret.encode(), b"(token)")
        return parse(body)

    def _ask(
        self, url: str, form: Mapping[str, str] | None, parse: Callable[[bytes], Parsed], may_lack: bool
    ) -> Parsed | None:
        def is_lacking(error: BaseException) -> bool:
            return may_lack and isinstance(error, AbsentError)

        if self.is_given_up:
            return None
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(lambda e: getattr(e, "wait_s", None) is not None and not is_lacking(e)),
            wait=_wait_s,
            stop=lambda state: state.attempt_number >= ATTEMPTS or self._is_late_after(_wait_s(state)),
            reraise=True,
        )
        try:
            parsed = retrying(self._attempt, url, form, parse)
        except ReplyError as error:
            if not is_lacking(error):
                self.record_failure(f"{url}: {error}")
                self._patience -= 1
                self.failures += [f"{self.name} was asked for nothing more."] * self.is_given_up
            return None
        self._patience = MOST_FAILURES_IN_A_ROW
        return parsed

    def get(self, path: str, parse: Callable[[bytes], Parsed], may_lack: bool = False) -> Parsed | None:
        """Request a path and return the parsed reply. If that fails, record it in `failures` and return None.

        `parse` raises ReplyError on a damaged reply. With `may_lack`, a 404 or an empty reply gives None too, and is no
        failure.
        """
        return self._ask(self.url + path, None, parse, may_lack)

    def post(self, url: str, form: Mapping[str, str], parse: Callable[[bytes], Parsed]) -> Parsed | None:
        """Post a form to a full URL and return the parsed reply. If that fails, record it and return None."""
        return self._ask(url, form, parse, may_lack=False)
