"""A batch of delivery days made ready for trading one battery: each day's `SiteDay` and its `Market`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from jointbid.gates.backtest import ParkAlone, park_alone, without_storage
from jointbid.optimizers.compiled import Records
from jointbid.optimizers.market import Market, with_learnt
from jointbid.python_models.day_markets import Products
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.park_days import park_day, real_output_mw
from jointbid.python_models.stored_days import IndexView, StoredDays
from jointbid.python_models.warehouse import Source, fields_of, solver_settings
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.park import Park
from jointbid.site.site_day import NO_LIMIT, SiteDay
from jointbid.utils.workers import Result, in_parallel


def load_rules(context: Source, tables: MarketTables) -> tuple[Battery, TradingRules, int]:
    """Return the battery, its trading rules, and the seconds between solves."""
    settings = solver_settings(context, tables.settings)
    battery, rules = Battery(**fields_of(Battery, settings)), TradingRules(**fields_of(TradingRules, settings))
    return battery, rules, settings["solve_interval_seconds"]


@dataclass
class BatteryDays:
    """One battery on some of the warehouse's days, with the margin and the hurdle that were learnt for each."""

    stored: StoredDays
    days: list[date]
    battery: Battery
    rules: TradingRules
    margins_mwh_per_mw: Mapping[date, float]
    hurdles_spreads: Mapping[date, float]
    park: Park = field(default_factory=Park)

    @property
    def products(self) -> dict[date, Products]:
        return self.stored.products

    @property
    def prices(self) -> dict[date, Records]:
        return self.stored.prices

    def _site(self, day: date) -> SiteDay:
        products, margin_mwh_per_mw = self.products[day], self.margins_mwh_per_mw.get(day, 0)
        limits_mw = np.full((2, len(products.blocks)), NO_LIMIT)
        if (limits := self.stored.limits.get(day)) is not None:
            limits_mw = np.fmin(limits_mw, [limits["import_mw"], limits["export_mw"]])
        park = park_day(self.park, self.stored.solar[day][0]) if self.park.solar_mwp else None
        return SiteDay(
            self.battery, self.rules, products.blocks, products.product_s, limits_mw, margin_mwh_per_mw, park=park
        )

    @cached_property
    def sites(self) -> dict[date, SiteDay]:
        """Each day's `SiteDay`, with its grid limits and learnt margin. Its periods are the continuous products."""
        days = self.products.keys() & set(self.days)
        return {
            day: self._site(day) for day in sorted(days & self.stored.solar.keys() if self.park.solar_mwp else days)
        }

    def _with_sun(self, markets: dict[date, Market]) -> dict[date, Market]:
        """Add a park's real output to each market, and leave out the days that lack it."""
        rows = self.stored.solar
        outputs_mw = {day: real_output_mw(self.park, rows[day][0]) for day in markets if day in rows}
        return {day: markets[day]._replace(solar_mw=mw) for day, mw in outputs_mw.items() if mw is not None}

    def parks_alone(self, markets: Mapping[date, Market]) -> Mapping[date, ParkAlone]:
        """Compute by day what the solar park would earn without the battery. The result is empty without a park.

        The stored days keep each result, for the next policy and for the next battery on the same connection.
        """
        if not self.park.solar_mwp:
            return {}
        terms = (self.park, *without_storage(self.battery, self.rules), self._index_view)
        kept = self.stored.parks_alone.setdefault(terms, {})
        keys = {day: (day, self.hurdles_spreads.get(day)) for day in markets}
        if due := [day for day in markets if keys[day] not in kept]:
            calls = ((self.sites[day], markets[day]) for day in due)
            kept.update(zip((keys[day] for day in due), self.work(park_alone, calls), strict=True))
        return {day: kept[key] for day, key in keys.items()}

    @property
    def _index_view(self) -> IndexView:
        return IndexView(self.rules.index_seen == "lagged", self.battery.has_ramp)

    def _with_hurdle(self, day: date, market: Market) -> Market:
        return with_learnt(market, hurdle_spreads=self.hurdles_spreads[day]) if day in self.hurdles_spreads else market

    def markets(self, days: list[date]) -> Iterator[dict[date, Market]]:
        """Yield the markets of `days`, as many at a time as memory allows. A day that lacks an input is left out."""
        for some in self.stored.markets(days, self._index_view):
            markets = {day: self._with_hurdle(day, market) for day, market in some.items()}
            yield self._with_sun(markets) if self.park.solar_mwp else markets

    def work(self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> list[Result]:
        """Call a function that trades a day on each tuple of arguments, on all cores if that pays.

        A day at an index takes a millisecond, and most of that holds the GIL, so threads would only contend for it.
        Under a ramp limit it takes a hundred times as long, and most of that is in HiGHS, which releases the GIL.
        """
        if self.stored.tables.snapshots or self.rules.solver != "fast" or self.battery.has_ramp:
            return in_parallel(function, calls, self.rules.parallel_by)
        return [function(*arguments) for arguments in calls]


class Batch(BatteryDays):
    """The project's own battery on some days, with its settings and all else read from the warehouse."""

    def __init__(self, context: Source, tables: MarketTables, days: list[date]) -> None:
        self.context, self.tables = context, tables
        battery, rules, self.solve_interval_s = load_rules(context, tables)
        stored = StoredDays(lambda: nullcontext(context), tables, days, self.solve_interval_s)
        park = Park(**fields_of(Park, solver_settings(context, tables.settings))) if tables.solar else Park()
        super().__init__(stored, days, battery, rules, stored.margins_mwh_per_mw, stored.hurdles_spreads, park)
