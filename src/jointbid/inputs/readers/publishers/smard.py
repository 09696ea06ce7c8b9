"""SMARD's CSV and xlsx exports, in German and English: prices, and forecasts of generation and load."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.publishers.areas import COUNTRIES, region_in
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import join_date_and_time, stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE, daily_step_minutes, to_utc

ZONES = {
    "DE-LU": "deutschlandluxemburg|germanyluxembourg",
    "IT-North": "italiennord|northernitaly|italynorth",
    "NO2": "norwegen2|norway2",
    "SE4": "schweden4|sweden4",
    "DK1": "da?e?nemark1|denmark1",
    "DK2": "da?e?nemark2|denmark2",
    **COUNTRIES,
}
GENERATION = {
    "solar": "photovoltaik|photovoltaics",
    "wind_onshore": "windonshore",
    "wind_offshore": "windoffshore",
}
LOAD = "(gesamt)?netzlast|(total)?gridload"
CLOCK = "anfang|start|uhrzeit|timeofday"  # Older exports keep date and time apart
# What follows a column's name: its unit, and whether the resolution is original or calculated.
TAIL = "(eur)?[a-z]?mwh?((original|berechnete|calculated).*)?"


def recognises(keys: list[str]) -> bool:
    has_start = {"datumvon", "startdate"} & set(keys) or (
        {"datum", "date"} & set(keys) and any(re.fullmatch(CLOCK, name) for name in keys)
    )
    return bool(has_start) and any(re.fullmatch(f".+{TAIL}", name) for name in keys)


def _has(table: Table, pattern: str) -> bool:
    return any(re.fullmatch(f"({pattern}){TAIL}", name) for name in table.keys)


def _kind(table: Table, *, is_load: bool) -> str:
    """Work out whether a table holds an `actual` series, a day-ahead `forecast` or an `intraday_forecast`.

    SMARD names a column alike in all three, so the other columns or the file's name must tell. If they do not, the
    table is passed over.
    """
    name = key(table.document.name + table.title)
    if _has(table, ".*pumpspeicher|.*pumpedstorage|biomasse?|erdgas|fossilgas") or re.search("realisiert|actual", name):
        return "actual"
    if is_load:
        if _has(table, "residuallast|residualload") or re.search("prognos|forecast", name):
            return "forecast"
    elif "intraday" in name:
        return "intraday_forecast"
    elif _has(table, "gesamt|total|sonstige|other") or "dayahead" in name:
        return "forecast"
    elif _has(table, "photovoltaikundwind|photovoltaicsandwind"):
        table.document.note("without the columns Total and Other this is SMARD's intraday forecast")
        return "intraday_forecast"
    return table.pass_over("neither the columns nor the file's name show if this is a day-ahead forecast")


def _series_columns(table: Table) -> dict[str, int]:
    columns = {f"day_ahead_price:{zone}": table.find(f"({names}){TAIL}") for zone, names in ZONES.items()}
    # No column says whose load or generation it is.
    region = region_in(table.title) or region_in(table.document.name) or "DE"
    for quantity, names in (GENERATION | {"load": LOAD}).items():
        if (column := table.find(f"({names}){TAIL}")) is not None:
            columns[f"{quantity}_{_kind(table, is_load=quantity == 'load')}:{region}"] = column
    return {series: column for series, column in columns.items() if column is not None}


def _only_row_minutes(rows: Rows, start: int, end: int | None) -> float:
    if end is None:
        rows.fail(0, start, "is the only row, so its length is unknown")
    return float((stamps(rows, end).wall[0] - stamps(rows, start).wall[0]) / MINUTE)


def read(table: Table) -> pd.DataFrame:
    """Read the prices in EUR/MWh, and the generation and load in MW, from an export of SMARD."""
    columns = _series_columns(table)
    if not columns:
        return combine([])
    start, end = table.need("datumvon|startdate|datum|date", "Start date"), table.find("datumbis|enddate")
    clock = table.find(CLOCK)
    rows = table.rows(start, end, clock, *columns.values())
    if clock is not None:
        join_date_and_time(rows, start, clock)
    start_utc = to_utc(rows, start, stamps(rows, start))
    # The end column is wrong at the spring clock change, so the step comes from the starts.
    minutes = daily_step_minutes(start_utc)
    if minutes is None:
        minutes = np.full(len(rows), _only_row_minutes(rows, start, end))
    if minutes.min() > 60:
        table.document.note("its rows are days or longer; only hours and quarter hours are read")
        return combine([])
    frames = []
    # SMARD writes at most two decimals, so three digits follow only a thousands separator.
    for (series, column), values in zip(
        columns.items(), numbers(rows, [*columns.values()], grouping=".,"), strict=True
    ):
        is_energy = "price" not in series and "mwh" in table.keys[column]
        frames.append(series_frame(series, start_utc, minutes, values * 60 / minutes if is_energy else values))
    return combine(frames)
