"""Reading the products, prices, limits and markets of some delivery days from the warehouse, for any battery."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jointbid.gates.backtest import ParkAlone
from jointbid.optimizers.compiled import Records, records
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, Market, build_market
from jointbid.optimizers.rolling_steps import IN_CONTINUOUS
from jointbid.python_models import park_days
from jointbid.python_models.day_markets import (
    Products,
    as_records,
    at_index,
    published_prices,
    read_orders,
    read_products,
    rows_by_day,
)
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import Source, query
from jointbid.utils.workers import thread_count

DAYS_IN_MEMORY = 16  # Of order books, which can have millions of rows a day

Opener = Callable[[], AbstractContextManager[Source]]


class IndexView(NamedTuple):
    """The options for trading at an index, which `index_market` takes.

    With `is_lagged`, a trade is decided before its product's index is known. With `shuns_gaps`, no plan counts on a
    product that has no index.
    """

    is_lagged: bool = False
    shuns_gaps: bool = False


class StoredDays:
    """The warehouse's data for some days. Each table is read once, when it is first needed.

    Order books, and a drift in steps of less than a minute, are too large for that, and are read in parts. The markets
    that are built are kept for the next battery or policy, until they fill `spare_bytes`.
    """

    def __init__(
        self, opened: Opener, tables: MarketTables, days: list[date], solve_interval_s: int, spare_bytes: float = 0
    ) -> None:
        self.opened, self.tables, self.days, self.solve_interval_s = opened, tables, days, solve_interval_s
        self._spare_bytes, self._kept = spare_bytes, dict[tuple[date, IndexView], Market]()
        # What a park earns without a battery: by its terms and its connection, and then by the day and its hurdle.
        self.parks_alone: dict[Hashable, dict[tuple[date, float | None], ParkAlone]] = {}

    def _read(
        self, table: str, columns: str, order: str = "delivery_date", days: list[date] | None = None
    ) -> dict[date, Records]:
        """Read a table's rows by day, for `days` or else for all. There are none if the table's name is empty."""
        if not (table and (days := days or self.days)):
            return {}
        sql = f"""SELECT delivery_date, {columns} FROM {table}
                  WHERE delivery_date BETWEEN $first AND $last ORDER BY {order}"""
        with self.opened() as source:
            return rows_by_day(query(source, sql, first=min(days), last=max(days)))

    def _read_numbers(self, table: str, column: str) -> dict[date, float]:
        return {day: rows[column].item() for day, rows in self._read(table, column).items()}

    @cached_property
    def products(self) -> dict[date, Products]:
        with self.opened() as source:
            return read_products(source, self.tables, self.days) if self.days else {}

    @cached_property
    def prices(self) -> dict[date, Records]:
        """Each day's auction and index products, with their forecasts and published prices."""
        if not (self.tables.prices and self.products):
            return {}
        with self.opened() as source:
            return rows_by_day(published_prices(source, self.tables, self.days, products=self.products))

    @cached_property
    def limits(self) -> dict[date, Records]:
        return self._read(self.tables.grid_limits, "import_mw, export_mw", "delivery_start_utc")

    @cached_property
    def solar(self) -> dict[date, Records]:
        """A solar park's output and forecasts for each MWp, as one row for each day."""
        return self._read(self.tables.solar, park_days.COLUMNS)

    @cached_property
    def margins_mwh_per_mw(self) -> dict[date, float]:
        return self._read_numbers(self.tables.margins, "margin_mwh_per_mw")

    @cached_property
    def hurdles_spreads(self) -> dict[date, float]:
        """The hurdle that the project's own battery has learnt for each day, as a multiple of the spread.

        It does not hold for another battery.
        """
        return self._read_numbers(self.tables.hurdles, "hurdle_spreads")

    @cached_property
    def _alerts(self) -> dict[date, Records]:
        return self._read(self.tables.alerts, "from_s, until_s")

    @cached_property
    def _cut_off(self) -> set[date]:
        coverage = self._read(self.tables.book_coverage, "is_cut_off IS TRUE AS is_cut_off")
        return {day for day, rows in coverage.items() if rows["is_cut_off"].any()}

    def _read_drifts(self, days: list[date]) -> dict[date, Records]:
        return self._read(self.tables.drift, "* EXCLUDE (delivery_date, start_utc)", "start_utc", days)

    @cached_property
    def _drifts(self) -> dict[date, Records] | None:
        """The SoC drift for each MW of FCR, by day. It is None if its steps are so short that it is read in parts."""
        return self._read_drifts(self.days) if self.solve_interval_s % 60 == 0 else None

    def read_whole_tables(self) -> bool:
        """Read every table that is not read in parts, and tell whether the warehouse is no longer needed after that."""
        with self.opened():
            for name in (
                "prices",
                "products",
                "limits",
                "solar",
                "margins_mwh_per_mw",
                "hurdles_spreads",
                "_alerts",
                "_cut_off",
            ):
                getattr(self, name)
            return self._drifts is not None and not self.tables.snapshots

    def _market(self, day: date, view: IndexView, drift: Records, orders: Records | None) -> Market | None:
        products, prices = self.products[day], self.prices[day] if day in self.prices else records(0, AUCTION_PRODUCT)
        is_close, drift_mwh_per_mw = prices["market"] == IN_CONTINUOUS, drift["drift_mwh_per_mw"]
        if orders is not None:
            timing = {**products._asdict(), "solve_interval_s": self.solve_interval_s}
            market = build_market(as_records(orders, ORDER), drift_mwh_per_mw=drift_mwh_per_mw, **timing)
        elif is_close.any() and not self.tables.snapshots:
            market = at_index(prices[is_close], products, drift_mwh_per_mw, *view)
        else:
            return None
        if day in self._alerts:
            market = market._replace(alerts_s=np.array(self._alerts[day][["from_s", "until_s"]].tolist()))
        if "activated_mwh_per_mw" in drift.dtype.names:  # Not in the models of 0.3
            market = market._replace(activated_mwh_per_mw=drift["activated_mwh_per_mw"].copy())
        return market._replace(auctions=as_records(prices[~is_close], AUCTION_PRODUCT))

    def _build(self, days: list[date], view: IndexView) -> dict[date, Market]:
        drifts, orders = self._read_drifts(days) if self._drifts is None else self._drifts, {}
        if self.tables.snapshots:
            with self.opened() as source:
                orders = read_orders(source, self.tables, days, self.products)
        found = {day: self._market(day, view, drifts[day], orders.get(day)) for day in days if day in drifts}
        return {day: market for day, market in found.items() if market}

    def _some_markets(self, days: list[date], view: IndexView) -> dict[date, Market]:
        kept = {day: self._kept[day, view] for day in days if (day, view) in self._kept}
        built = self._build([day for day in days if day not in kept], view) if len(kept) < len(days) else {}
        for day, market in built.items():
            if (size := sum(part.nbytes for part in market)) <= self._spare_bytes:
                self._kept[day, view], self._spare_bytes = market, self._spare_bytes - size
        return dict(sorted((kept | built).items()))

    def markets(self, days: list[date], view: IndexView) -> Iterator[dict[date, Market]]:
        """Yield the markets of `days`, as many at a time as memory allows.

        A day is left out if it lacks its order book or index, or any of its frequency.
        """
        days, size = sorted(self.products.keys() & set(days) - self._cut_off), max(DAYS_IN_MEMORY, thread_count())
        for first in range(0, len(days), size):
            yield self._some_markets(days[first : first + size], IndexView() if self.tables.snapshots else view)
