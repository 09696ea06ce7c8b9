"""Energy-Charts' CSV and xlsx exports of auction prices, in German and English."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from jointbid.inputs.readers.publishers.areas import region_in, zone_name
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Stamps, stamps
from jointbid.inputs.readers.tables.table import NO_ROWS, Rows, Table, key
from jointbid.inputs.readers.tables.zones import agrees_with, daily_step_minutes, to_utc
from jointbid.markets.delivery import LOCAL_ZONE

TIME = r"(datum|date)(mez|mesz|cet|cest|utc|gmt)+\d*"
AUCTION = "dayaheadau[ck]tion"
INTRADAY_AUCTION = "intradayau[ck]tion.*(ida[123])"  # Such as `Pan-European Intraday auction, 15 minutes IDA1 price`
PRICE = f"^{AUCTION}|{INTRADAY_AUCTION}pr(ice|eis)"


def recognises(keys: list[str]) -> bool:
    return any(re.fullmatch(TIME, name) for name in keys) and any(re.search(PRICE, name) for name in keys)


def _series_name(table: Table, column: int) -> str:
    zone = re.search(r"\(([^()]+)\)\s*$", normalize("NFKC", table.header[column]))
    name = zone_name(zone[1]) if zone else region_in(table.title) or region_in(table.document.name)
    if name is None:
        table.pass_over(
            f"neither the column {table.header[column]!r} nor the file's name says which bidding zone it is"
        )
    auction = re.sub(AUCTION, "", key(table.header[column][: zone and zone.start()]))
    if intraday := re.search(INTRADAY_AUCTION, auction):
        auction = intraday[1]
    return f"{auction or 'day_ahead'}_price:{'DE-LU' if name == 'DE' else name}"


def _written(rows: Rows, column: int, zone: str) -> Stamps:
    """Read the column of times, and drop any stray UTC offset from among German times.

    Some rows of real files have the right German clock time and a foreign offset.
    """
    written = stamps(rows, column, keeps_offsets=True)
    is_german = agrees_with(written)
    is_stray = ~np.isnan(written.offset_minutes) & ~np.isin(written.offset_minutes, (60, 120))
    if zone == LOCAL_ZONE and is_stray.any() and is_german.any() and (is_german | is_stray).all():
        where = f"{is_stray.sum():,}, from line {rows.lines[is_stray][0]}"
        rows.table.document.note(f"rows with a stray UTC offset are read by their German clock time ({where})")
        written.offset_minutes[is_stray] = np.nan
    return written


def read(table: Table) -> pd.DataFrame:
    """Read the day-ahead and intraday auction prices in an export of Energy-Charts, in EUR/MWh."""
    time = table.need(TIME, "Date")
    columns = [at for at, name in enumerate(table.keys) if re.search(PRICE, name)]
    for at, name in enumerate(table.keys):
        if at not in columns and re.search("intraday|price|preis", name):
            table.document.note(f"the column {table.header[at]!r} is left out")
    rows = table.rows(time, *columns)
    is_unit_line = rows.matches(time, "^$") & rows.matches(columns[0], "[a-z]{2}")
    for column in columns if is_unit_line.any() else ():
        table.require_kind(rows.where(is_unit_line), column, r"(eur|[^a-z])/mwh", "is not a price in EUR/MWh")
    rows = rows.where(~is_unit_line)
    if not rows:
        table.fail(NO_ROWS)
    # The header says MEZ in summer too. Each time has its own offset, unless a spreadsheet removed it.
    zone = "UTC" if re.fullmatch("(datum|date)(utc|gmt)0*", table.keys[time]) else LOCAL_ZONE
    start_utc = to_utc(rows, time, _written(rows, time, zone), zone)
    minutes = daily_step_minutes(start_utc)
    if minutes is None:
        rows.fail(0, time, "is the only row, so its length is unknown")
    return combine(
        series_frame(_series_name(table, column), start_utc, minutes, values)
        for column, values in zip(columns, numbers(rows, columns, decimal="."), strict=True)
    )
