"""The JSON replies of Nord Pool's data portal: day-ahead and intraday auction prices."""

from datetime import UTC

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, BaseModel, FiniteFloat, ValidationError
from pydantic.alias_generators import to_camel

from jointbid.inputs.readers.publishers.areas import zone_name
from jointbid.inputs.readers.tables import json_tables
from jointbid.inputs.readers.tables.documents import Document, UnfitError
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.text import head_text
from jointbid.utils.errors import InputError, explain

AUCTIONS = {"DayAhead": "day_ahead"} | {f"SIDC_IntradayAuction{number}": f"ida{number}" for number in (1, 2, 3)}
GERMAN_AREAS = ("GER", "50HZ", "AMP", "TBW", "TTG")  # The four control areas share the zone's price


class Entry(BaseModel, alias_generator=to_camel):
    """One delivery period of a reply, with its price in each area."""

    delivery_start: AwareDatetime
    delivery_end: AwareDatetime
    entry_per_area: dict[str, FiniteFloat | None]


class Reply(BaseModel, alias_generator=to_camel):
    """One reply of the data portal, with the prices of one auction."""

    market: str
    currency: str
    multi_area_entries: list[Entry]


def recognises(document: Document) -> bool:
    return json_tables.recognises(document) and '"multiAreaEntries"' in head_text(document)


def _prices(document: Document, reply: Reply) -> pd.DataFrame:
    if reply.market not in AUCTIONS or reply.currency != "EUR":
        document.note(f"prices of the market {reply.market[:40]!r} in {reply.currency[:9]!r} are left out")
        return combine([])
    rows = [
        (
            f"{AUCTIONS[reply.market]}_price:{'DE-LU' if area.upper() in GERMAN_AREAS else zone_name(area)}",
            np.datetime64(entry.delivery_start.astimezone(UTC).replace(tzinfo=None), "ms"),
            (entry.delivery_end - entry.delivery_start).total_seconds() / 60,
            price,
        )
        for entry in reply.multi_area_entries
        for area, price in entry.entry_per_area.items()
        if price is not None
    ]
    return series_frame(*map(np.array, zip(*rows, strict=True))) if rows else combine([])


def read(document: Document) -> pd.DataFrame:
    """Read the auction prices, in EUR/MWh, from each reply in a JSON document."""
    frames = []
    for number, value in enumerate(json_tables.parse(document), start=1):
        try:
            frames.append(_prices(document, Reply.model_validate(value)))
        except ValidationError as error:
            has_prices = isinstance(value, dict) and "currency" in value  # Volumes come in the same shape
            document.fail(explain(error)[0], f"reply {number}", InputError if has_prices else UnfitError)
    return combine(frames)
