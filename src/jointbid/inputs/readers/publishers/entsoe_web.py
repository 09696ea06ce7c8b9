"""The old and the new web exports of the ENTSO-E Transparency Platform, as CSV or xlsx."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jointbid.inputs.readers.publishers.areas import ZONE_OF_KEY, ida_series, price_series, zone_name
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Stamps, stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE, to_utc
from jointbid.markets.series import SOLAR_ACTUAL
from jointbid.utils.errors import InputError

TIME = "(mtu|time)(cet|cest|utc|eet|eest|wet|west)*"
VALUE = r"dayaheadprice|dayaheadtotalloadforecast|(solar|wind(on|off)shore).*dayahead|dayaheadmw"
TIME_ZONES = {"UTC": "UTC", "CET": "Europe/Berlin", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon"}
GENERATION = {"solar": "solar_forecast", "onshore": "wind_onshore_forecast", "offshore": "wind_offshore_forecast"}
ACTUAL = "actualmw"  # Beside the forecast, in the new export of wind and solar
PRICE, IDA_PRICE = "day_ahead_price", "intradayprice"


def recognises(keys: list[str]) -> bool:
    return any(re.fullmatch(TIME, name) for name in keys) and any(
        re.search(f"{VALUE}|{IDA_PRICE}", name) for name in keys
    )


def _zone_in(text: str) -> str | None:
    """Find the zone in a text such as `BZN|DE-LU` or `Germany (DE)`, or return None.

    A control area keeps its prefix, so that it never passes for a country.
    """
    if found := re.search(r"(?<![a-z])(BZN|CTA|MBA)[\s_]*\|[\s_]*([^|]+)", text, re.IGNORECASE):
        words = found[2].split()
        # The name may be followed by other words, and may have lost its hyphen.
        known = [name for count in (3, 2, 1) if key(name := " ".join(words[:count])) in ZONE_OF_KEY]
        return zone_name((known or words or [""])[0] if found[1].upper() == "BZN" else found[0])
    found = re.search(r"[a-z] \(((?!MW)[a-z]{2})\)", text, re.IGNORECASE)
    return zone_name(found[1]) if found else None


def _sequence_in(text: str) -> int | None:
    found = re.search(r"(?:sequence|ida)\s*(\d+)|^(\d+)(?:[.,]0+)?$", text, re.IGNORECASE)
    return int(found[1] or found[2]) if found else None


def _quantity(table: Table, column: int) -> str:
    name = table.keys[column]
    if "dayaheadprice" in name or IDA_PRICE in name:
        if "eurmwh" not in name and not (name.endswith("pricemwh") or "currencymwh" in name):
            table.pass_over(f"the unit of {table.header[column]!r} is not EUR/MWh")
        return IDA_PRICE if IDA_PRICE in name else PRICE
    if name == ACTUAL:
        return SOLAR_ACTUAL
    if "load" in name:
        return "load_forecast"
    for text in (name, key(table.document.name), key(table.title)):
        if len(kinds := [kind for kind in GENERATION if kind in re.sub("wind(and)?solar", "", text)]) == 1:
            return GENERATION[kinds[0]]
    return table.pass_over(
        "only the file's name can say what is forecast here; it must hold SOLAR, ONSHORE or OFFSHORE"
    )


def _time_zone(table: Table, column: int) -> str:
    found = re.search(r"\b(UTC|CET|EET|WET)\b", f"{table.header[column]} {table.title}", re.IGNORECASE)
    if found is None:
        table.pass_over(f"neither the column {table.header[column]!r} nor the title names a time zone")
    return TIME_ZONES[found[1].upper()]


def _with_dates(rows: Rows, column: int) -> Rows:
    """Put the date before each interval of the old workbook, and keep only its data rows.

    That workbook has a block for each day: the date, the header again, and rows with clock times only. The rows of
    other exports come back unchanged.
    """
    cells = pd.Series(rows.cells[column].to_pylist())
    is_interval = cells.str.fullmatch(r"\d\d?:\d\d\s*-\s*\d\d?:\d\d").to_numpy()
    if not is_interval.any():
        return rows
    date = r"(\d\d\.\d\d\.\d{4}|\d{4}-\d\d-\d\d)(?: 00:00:00.000)?"
    above = re.findall(rf"^\W*{date}\W*$", rows.table.title, re.MULTILINE)
    days = cells.str.extract(f"^{date}$")[0].ffill().fillna(above[-1] if above else "")
    is_data = cells.str.contains(r"\d:\d\d\s*-").to_numpy()
    rows.require(~is_data | (days != "").to_numpy(), column, "has no date above it")
    rows.cells[column] = pa.array(days + " " + cells)
    return rows.where(is_data)


def _intervals(rows: Rows, column: int) -> tuple[Stamps, np.ndarray[tuple[int, ...], np.dtype[np.float64]]]:
    ends = pd.Series(rows.cells[column].to_pylist()).str.extract(r"^(.*\d:\d\d.*?)\s*[-\u2013]\s*(.*\d:\d\d.*)$")
    rows.require(ends[0].notna().to_numpy(), column, "is not an interval such as 06.05.2024 12:00 - 06.05.2024 13:00")
    is_clock_only = ends[1].str.fullmatch(r"\d\d?:\d\d")
    ends[1] = ends[1].mask(is_clock_only, "2000-01-01 " + ends[1])
    start, end = (
        stamps(Rows(rows.table, {column: pa.array(ends[side])}, rows.lines), column, day_first_marks="/")
        for side in (0, 1)
    )
    minutes = (end.wall - start.wall) / MINUTE
    is_short = (np.abs(minutes) <= 120) | is_clock_only.to_numpy()
    if not is_short.any():
        rows.table.pass_over("its intervals are longer than an hour")
    rows.require(is_short, column, "is longer than an hour")
    return start, (minutes - 1) % 60 + 1  # At a clock change the labels are an hour off


def _series(rows: Rows, time: int, columns: list[int]) -> Iterator[pd.DataFrame]:
    table = rows.table
    area, sequence = table.find("area"), table.find("sequence")
    start, minutes = _intervals(rows, time)
    values = numbers(rows, columns, decimal=".")
    labels = pd.DataFrame({"area": "", "sequence": ""}, index=range(len(rows)))
    for name, column in (("area", area), ("sequence", sequence)):
        if column is not None:
            labels[name] = rows.cells[column].to_pylist()

    for (area_text, sequence_text), at in labels.groupby(["area", "sequence"]).indices.items():
        part, own = rows.where(np.isin(np.arange(len(rows)), at)), Stamps(start.wall[at], start.offset_minutes[at])
        start_utc = to_utc(part, time, own, _time_zone(table, time), skipped_hour_ok=True)
        for column, column_values in zip(columns, values, strict=True):
            header, quantity = table.header[column], _quantity(table, column)
            if np.isnan(column_values[at]).all():
                continue
            if (np.isnat(start_utc) & ~np.isnan(column_values[at])).any():
                table.document.note("it has values for the hour that the clocks skip in spring, which are left out")
            places = (area_text, header, " ".join(table.header), table.title)
            zone = ZONE_OF_KEY.get(key(area_text)) or next(filter(None, map(_zone_in, places)), None)
            if not zone and area is not None:
                part.fail(0, area, "is not a bidding zone such as BZN|DE-LU")
            if not zone:
                table.pass_over("no column names the bidding zone, such as BZN|DE-LU")
            number = _sequence_in(sequence_text or header)
            series = price_series(zone, number) if quantity == PRICE else f"{quantity}:{zone}"
            if quantity == IDA_PRICE and not (series := ida_series(table.document, zone, number) or ""):
                continue
            yield series_frame(series, start_utc, minutes[at], column_values[at]).assign(is_named=bool(number))


def _intraday_rows(rows: Rows, time: int, period: int | None, column: int) -> Rows:
    """Select the rows that have an intraday price, and give each its own intraday period if it states one.

    An hour's row can come four times, once for each such period.
    """
    rows = rows.where(rows.matches(column, r"\d"))
    if period is not None:
        rows.cells[time] = pc.if_else(rows.matches(period, r"\d:\d\d"), rows.cells[period], rows.cells[time])
    return rows


def _solar_actuals(rows: Rows, time: int, columns: list[int]) -> list[pd.DataFrame]:
    """Read the nation's actual solar output, or note the fault and return nothing.

    A fault in that column must not cost a study the forecast beside it.
    """
    try:
        return list(_series(rows, time, columns))
    except InputError as error:
        rows.table.document.note(f"its actual output is left out: {error}")
        return []


def read(table: Table) -> pd.DataFrame:
    """Read the prices, the forecasts and the actual solar output in a web export of ENTSO-E."""
    time, currency, period = table.need(TIME, "MTU"), table.find("currency"), table.find("intradayperiod.*")
    columns, intraday = (
        [at for at, name in enumerate(table.keys) if re.search(each, name)] for each in (VALUE, IDA_PRICE)
    )
    if table.keys[-1].startswith("bzn") and not {len(table.keys) - 1} & {*columns, *intraday}:
        table.least_width = len(table.header) - 1  # The old price export names its zone in a column without cells
    labels = table.find("area"), table.find("sequence"), currency, period
    actual = [at for at, name in enumerate(table.keys) if name == ACTUAL]
    rows = _with_dates(table.rows(time, *labels, *columns, *intraday, *actual), time)
    if currency is not None and (named := rows.where(~rows.matches(currency, "^-?$"))):
        table.require_kind(named, currency, "^(eur|€)$", "is not EUR")
    parts = [(_intraday_rows(rows, time, period, column), [column]) for column in intraday]
    # Rows that hold only an intraday price would look like repeats of the day-ahead's.
    is_intraday_only = np.any([rows.matches(at, r"\d") for at in intraday] or [np.zeros(len(rows), bool)], axis=0)
    for column in columns:
        is_intraday_only &= ~rows.matches(column, r"\w")
    parts += [(rows.where(~is_intraday_only), columns)] if columns else []
    frames = [frame for part, own in parts if part for frame in _series(part, time, own)]
    is_solar = actual and rows and [_quantity(table, column) for column in columns] == [GENERATION["solar"]]
    return combine(frames + (_solar_actuals(rows, time, actual) if is_solar else []))
