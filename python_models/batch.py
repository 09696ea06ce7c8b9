"""A batch of delivery days as the core takes them: each day's site, and its market."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jointbid.optimizers.compiled import Records, records
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, Market, build_market, with_learnt
from jointbid.optimizers.rolling_steps import IN_CONTINUOUS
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
from jointbid.python_models.warehouse import fields_of, query
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.site_day import NO_LIMIT, SiteDay
from jointbid.utils.workers import Result, in_parallel, thread_count

if TYPE_CHECKING:  # Paper trading reads the warehouse without SQLMesh
    from sqlmesh import ExecutionContext

DAYS_IN_MEMORY = 16  # Of order books, which can have millions of rows a day


def load_rules(context: ExecutionContext, tables: MarketTables) -> tuple[Battery, TradingRules, int]:
    """Return the battery, its trading rules, and the seconds between solves."""
    settings = query(context, f"FROM {tables.settings}").dropna(axis="columns").to_dict("records")[0]
    battery, rules = Battery(**fields_of(Battery, settings)), TradingRules(**fields_of(TradingRules, settings))
    return battery, rules, settings["solve_interval_seconds"]


class Batch:
    """Reads each table once for some days, when it is first needed.

    Order books, and a drift in ticks of less than a minute, are too large for that, and are read in parts.
    """

    def __init__(self, context: ExecutionContext, tables: MarketTables, days: list[date]) -> None:
        self.context, self.tables, self.days = context, tables, days
        self.battery, self.rules, self.solve_interval_s = load_rules(context, tables)

    def _read(
        self, table: str, columns: str, order: str = "delivery_date", days: list[date] | None = None
    ) -> dict[date, Records]:
        """Return a table's rows on the batch's days, or on some of them. One that the study does not use has none."""
        if not (table and (days := days or self.days)):
            return {}
        sql = f"""SELECT delivery_date, {columns} FROM {table}
                  WHERE delivery_date BETWEEN $first AND $last ORDER BY {order}"""
        return rows_by_day(query(self.context, sql, first=min(days), last=max(days)))

    @cached_property
    def products(self) -> dict[date, Products]:
        return read_products(self.context, self.tables, self.days) if self.days else {}

    @cached_property
    def prices(self) -> dict[date, Records]:
        """Each day's auction and index products, with their forecasts and published prices."""
        return rows_by_day(published_prices(self.context, self.tables, self.days)) if self.tables.prices else {}

    @cached_property
    def sites(self) -> dict[date, SiteDay]:
        """Each day's, with its grid limits and its learnt margin. Its periods are the continuous market's products."""
        limits = self._read(self.tables.grid_limits, "import_mw, export_mw", "delivery_start_utc")
        margins, sites = self._read(self.tables.margins, "margin_mwh_per_mw"), {}
        for day, products in self.products.items():
            limits_mw = np.full((2, len(products.blocks)), NO_LIMIT)
            if day in limits:
                limits_mw = np.fmin(limits_mw, [limits[day]["import_mw"], limits[day]["export_mw"]])
            margin_mwh_per_mw = margins[day]["margin_mwh_per_mw"].item() if day in margins else 0
            sites[day] = SiteDay(
                self.battery, self.rules, products.blocks, products.product_s, limits_mw, margin_mwh_per_mw
            )
        return sites

    def work(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> list[Result]:
        """Call a function that trades a day on each tuple of arguments, on all cores if that pays.

        A day at an index takes a millisecond, and most of that holds the GIL, so threads would only contend for it.
        Under a ramp limit it takes a hundred times as long, and most of that is in HiGHS, which releases the GIL.
        """
        if self.tables.snapshots or self.rules.solver != "fast" or self.battery.has_ramp:
            return in_parallel(function, calls, self.rules.parallel_by)
        return [function(*arguments) for arguments in calls]

    @cached_property
    def _alerts(self) -> dict[date, Records]:
        return self._read(self.tables.alerts, "from_s, until_s")

    @cached_property
    def _hurdles(self) -> dict[date, Records]:
        return self._read(self.tables.hurdles, "hurdle_spreads")

    def _drifts(self, days: list[date]) -> dict[date, Records]:
        return self._read(self.tables.drift, "* EXCLUDE (delivery_date, start_utc)", "start_utc", days)

    def _market(self, day: date, drift: Records, orders: Records | None) -> Market | None:
        products, prices = self.products[day], self.prices[day] if day in self.prices else records(0, AUCTION_PRODUCT)
        is_close, drift_mwh_per_mw = prices["market"] == IN_CONTINUOUS, drift["drift_mwh_per_mw"]
        if orders is not None:
            timing = {**products._asdict(), "solve_interval_s": self.solve_interval_s}
            market = build_market(as_records(orders, ORDER), drift_mwh_per_mw=drift_mwh_per_mw, **timing)
        elif is_close.any() and not self.tables.snapshots:
            market = at_index(
                prices[is_close], products, drift_mwh_per_mw, self.rules.index_seen == "lagged", self.battery.has_ramp
            )
        else:
            return None
        if day in self._hurdles:
            market = with_learnt(market, hurdle_spreads=self._hurdles[day]["hurdle_spreads"].item())
        if day in self._alerts:
            market = market._replace(alerts_s=np.array(self._alerts[day][["from_s", "until_s"]].tolist()))
        if "activated_mwh_per_mw" in drift.dtype.names:  # Not in the models of 0.3
            market = market._replace(activated_mwh_per_mw=drift["activated_mwh_per_mw"].copy())
        return market._replace(auctions=as_records(prices[~is_close], AUCTION_PRODUCT))

    def _markets(self, days: list[date], drifts: dict[date, Records]) -> dict[date, Market]:
        orders = read_orders(self.context, self.tables, days) if self.tables.snapshots else {}
        found = {day: self._market(day, drifts[day], orders.get(day)) for day in days if day in drifts}
        return {day: market for day, market in found.items() if market}

    def markets(self, days: list[date]) -> Iterator[dict[date, Market]]:
        """Yield the markets of some of its days, as many at a time as memory allows.

        A day has none if it lacks its order book or index, or any of its frequency.
        """
        coverage = self._read(self.tables.book_coverage, "is_cut_off IS TRUE AS is_cut_off")
        cut_off = {day for day, rows in coverage.items() if rows["is_cut_off"].any()}
        days, size = sorted(self.products.keys() & set(days) - cut_off), max(DAYS_IN_MEMORY, thread_count())
        drifts = self._drifts(days) if days and self.solve_interval_s % 60 == 0 else None
        for first in range(0, len(days), size):
            some = days[first : first + size]
            yield self._markets(some, self._drifts(some) if drifts is None else drifts)
