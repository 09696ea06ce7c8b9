"""What the user's own trader earned, by the day or by the month, in one row or in one for each market."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jointbid.inputs.readers.own.own_tables import whole_rows, with_cells
from jointbid.inputs.readers.tables.calendar_words import MONTHS, place_of
from jointbid.inputs.readers.tables.documents import UnfitError
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import Times, stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import MINUTE, localize
from jointbid.markets.series import TRADER_MARKETS, TRADER_REVENUE

MONTH, DAY = "(billing|abrechnungs|liefer)?(month|monat)", "(delivery)?(date|day)|datum|(liefer)?tag"
VALUE = "(trader|total|gesamt)?(revenue|erls|erlse|erloes|erloese|umsatz)(in)?eur"
MARKET, YEAR, INVOICED = "market|markt|product|produkt", "year|jahr", "invoicedate|rechnungsdatum"
BY_MARKET = "(fcr|prl|afrr|srl|mfrr|wholesale|spot|dayahead|ida1?|intraday|continuous|trading)[a-z]*eur"
TOTAL = r"^(?:totals?|sum|summe|gesamt|gesamtsumme|insgesamt):?$"
NAMES = ("month", "date", "market", "revenue_eur")
ROUNDING_EUR = 0.5  # For each amount in a total
MOST_MARKETS_SAID = 12
# Our markets, by the names that statements have for them. The backtest earns nothing from aFRR's energy.
MARKET_NAMES = {
    "fcr": "(fcr|prl|primr|primaer).*",
    "afrr": "(afrr|srl|sekundr|sekundaer)(?!.*(energ|arbeit|activ|abruf)).*",
    "trading": "(wholesale|spot|dayahead|intraday|continuous|trading|arbitrage|epex|gro(ss)?handel).*"
    "|(da|id[ac]?)[123]?(eur)?",
}


def market_meant(name: str) -> str:
    """Map a market's name in a trader's statement to `fcr`, `afrr`, `trading` or `other`."""
    return next((market for market, pattern in MARKET_NAMES.items() if re.fullmatch(pattern, key(name))), "other")


def recognises(keys: list[str]) -> bool:
    return all(any(re.fullmatch(pattern, name) for name in keys) for pattern in (f"{MONTH}|{DAY}", VALUE))


def _first_of_month(text: str, may_shorten_year: bool) -> str | None:
    """Convert a month such as `2025-01`, `01.2025` or `Januar 2025` to the ISO date of its first day, or None.

    `Jan 25` could also be a day, so it counts as a month only with `may_shorten_year`.
    """
    parts = re.split(r"[\s./'-]+", text.strip("."))
    for year, month in (parts, parts[::-1]) if len(parts) == 2 else ():
        is_year = re.fullmatch(r"\d{4}", year) or (may_shorten_year and re.fullmatch(r"\d\d", year) and month.isalpha())
        if is_year and (place := place_of(key(month), MONTHS)) is not None:
            return f"{'20' * (len(year) == 2)}{year}-{place + 1:02}-01"
    return None


def _periods(rows: Rows, column: int, day_first_marks: str = "") -> Times:
    """Read a column of days or months, as numpy dates whose unit shows which of the two they are.

    The rows are months if the column's name or spelling says so, or if there are several dates and each is the first of
    a month.
    """
    is_named_month, texts = bool(re.fullmatch(MONTH, rows.table.keys[column])), rows.cells[column].to_pylist()
    firsts = [_first_of_month(text, is_named_month) for text in texts]
    is_month = np.array([first is not None for first in firsts])
    rows.require(is_month == is_month[0], column, "is not of the same kind, day or month, as the first row")
    spelt = with_cells(rows, column, [first or text for first, text in zip(firsts, texts, strict=True)])
    wall = stamps(spelt, column, day_first_marks=day_first_marks, keeps_offsets=True).wall
    rows.require(wall == wall.astype("datetime64[D]"), column, "is not a day or a month")
    days = np.unique(wall.astype("datetime64[D]"))
    if is_month[0] or is_named_month or (len(days) > 1 and (days == days.astype("datetime64[M]")).all()):
        return wall.astype("datetime64[M]")
    if len(days) > 1 and np.diff(days).min() >= np.timedelta64(7 if len(days) > 2 else 28, "D"):
        rows.fail(0, column, "is weeks from the next row; name the column `month` if it is one")
    return wall.astype("datetime64[D]")


def _series(name: str | NDArray[np.str_], periods: Times, eur: NDArray[np.float64]) -> pd.DataFrame:
    starts, ends = (localize(each.astype("datetime64[ms]")) for each in (periods, periods + 1))
    return series_frame(name, starts, (ends - starts) / MINUTE, eur)


def _frame(rows: Rows, periods: Times, eur: NDArray[np.float64]) -> pd.DataFrame:
    if empty := int(np.isnan(eur).sum()):
        rows.table.document.note(f"rows without a revenue are left out ({empty:,})")
    return _series(TRADER_REVENUE, periods, eur)


def revenue_frame(rows: Rows, column: int, eur: NDArray[np.float64], day_first_marks: str = "") -> pd.DataFrame:
    """Build the series of a trader's revenue from a table with one row for each day or month."""
    return _frame(rows, _periods(rows, column, day_first_marks), eur)


def _month_or_day(rows: Rows, month: int, day: int | None) -> Times:
    """Read each row's period from a table that has a column of months, and perhaps one of dates too.

    The dates are taken for those of invoices, and ignored, unless a month has several and all lie in their own months.
    """
    months = _periods(rows, month)
    if day is None:
        return months
    if len(set(zip(months.tolist(), rows.cells[day].to_pylist(), strict=True))) > len(set(months.tolist())):
        days = stamps(rows, day, keeps_offsets=True).wall
        if (days.astype("datetime64[M]") == months).all():
            return _periods(rows, day)
    rows.table.document.note(f"its rows are months, and the column {rows.table.header[day]!r} is not used")
    return months


def _require_total(rows: Rows, row: int, column: int, total_eur: float, parts_eur: NDArray[np.float64]) -> None:
    if not abs(total_eur - np.nansum(parts_eur)) <= ROUNDING_EUR * len(parts_eur):
        rows.fail(row, column, f"is not the sum of its parts, which is {np.nansum(parts_eur):,.2f}")


def _amounts(rows: Rows, periods: Times, eur: NDArray[np.float64], market: int | None, value: int) -> pd.DataFrame:
    """Return the period, market and EUR of each row that counts towards the revenue.

    A row with a period's total is checked against its parts, and then dropped. A repeated row counts once.
    """
    names = [""] * len(rows) if market is None else [text.casefold() for text in rows.cells[market].to_pylist()]
    is_copy = rows.repeats()
    if is_copy.any():
        rows.table.document.note(f"line {rows.lines[is_copy][0]} repeats an earlier one, and counts once")
    table = pd.DataFrame({"period": periods.astype(np.int64), "market": names, "eur": eur})[~is_copy]
    for row in table.index[table.duplicated(["period", "market"])]:
        rows.fail(row, value, f"is for {periods[row]}, which is given twice; add a column `market`, or join the rows")
    for _, own in table.groupby("period"):
        is_total = own["market"].str.contains(TOTAL) & (len(own) > 1)
        for row in own.index[own["eur"].isna() & own["eur"].notna().any()]:
            rows.fail(row, value, f"leaves the revenue of {periods[row]} incomplete; type 0 if there was none")
        for row in own.index[is_total]:
            _require_total(rows, row, value, eur[row], own["eur"][~is_total].to_numpy())
        table = table.drop(own.index[is_total]) if is_total.any() else table
    return table


def _by_market(rows: Rows, amounts: pd.DataFrame, kind: np.dtype[np.datetime64]) -> pd.DataFrame:
    """Sum the amounts into a series of revenue for each of `fcr`, `afrr`, `trading` and `other`.

    There are no rows if none of the statement's names for its markets is recognised.
    """
    amounts = amounts[~amounts["market"].str.contains(f"{TOTAL}|^$")].dropna()
    ours = {name: market_meant(name) for name in amounts["market"].unique()}
    if set(ours.values()) <= {"other"}:
        return combine([])
    said = ", ".join(f"{name!r} as {market}" for name, market in [*ours.items()][:MOST_MARKETS_SAID])
    rows.table.document.note(f"its markets are read as these: {said}{' and more' * (len(ours) > MOST_MARKETS_SAID)}")
    sums = amounts.groupby([amounts["market"].map(ours).map(TRADER_MARKETS), "period"])["eur"].sum().reset_index()
    return _series(
        sums["market"].to_numpy(str), sums["period"].to_numpy().astype(kind), sums["eur"].to_numpy().round(6)
    )


def read(table: Table) -> pd.DataFrame:
    """Read a trader's statement as the revenue in EUR of each day or month, in total and by market if it has that."""
    month, day, year, market, invoiced = map(table.find, (MONTH, DAY, YEAR, MARKET, INVOICED))
    value, when = table.need(VALUE, "revenue_eur"), table.need(DAY, "date") if month is None else month
    parts = [at for at, name in enumerate(table.keys) if re.fullmatch(BY_MARKET, name)]
    # No bid rests on this table, so a column that is not understood costs the table, and not the run.
    rows = whole_rows(table, [month, day, year, market, invoiced, value, *parts], NAMES, error=UnfitError)
    eur, *parts_eur = numbers(rows, [value, *parts], **table.declared_marks)
    for row in np.flatnonzero(~np.isnan(eur)).tolist() if parts else ():
        _require_total(rows, row, value, eur[row], np.array([each[row] for each in parts_eur]))

    has_total = len(rows) > 1 and bool(rows.matches(0, TOTAL)[-1]) and market != 0
    body = rows.where(np.arange(len(rows)) < len(rows) - has_total)
    if year is not None:
        texts = zip(body.cells[when].to_pylist(), body.cells[year].to_pylist(), strict=True)
        body = with_cells(
            body, when, [f"{text} {own}" if re.fullmatch(r"\D+|\d\d?", text) else text for text, own in texts]
        )
    periods = _periods(body, when) if month is None else _month_or_day(body, month, day)
    amounts = _amounts(body, periods, eur[: len(body)], market, value)
    sums_eur = amounts.groupby("period")["eur"].sum(min_count=1).round(6)
    frame = _frame(body, sums_eur.index.to_numpy().astype(periods.dtype), sums_eur.to_numpy())
    if has_total:
        _require_total(rows, len(body), value, eur[-1], frame["value"].to_numpy())
    if parts:
        given = amounts.dropna()
        columns = zip(parts, parts_eur, strict=True)
        amounts = pd.concat(given.assign(market=table.header[at], eur=each[given.index]) for at, each in columns)
    return combine([frame, _by_market(body, amounts, periods.dtype)])
