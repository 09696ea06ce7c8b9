"""The data that policies learn from. Each table is read once for a batch of days, and cut at each gate in memory."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jointbid.gates.known import Known, Memos, Verdict, no_days
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.reserves import AFRR, FCR, QUANTILES, RESERVE_GATE_HOURS
from jointbid.markets.series import GERMAN_PRICE
from jointbid.markets.strategies import fcr_levels, parse_strategy
from jointbid.markets.timing import Timing
from jointbid.python_models.gate_forecasts import SeenAtGate
from jointbid.python_models.market_tables import AfrrTables
from jointbid.python_models.warehouse import Source, query

QUANTILE_COLUMNS = pd.Index(QUANTILES)


@dataclass(frozen=True)
class OfferTables:
    """The names of the tables that a policy reads. The name is empty for a table that it does not need."""

    features: str = ""
    profits: str = ""  # Of the candidates
    fcr_prices: str = ""
    room: str = ""  # Only in the models of 0.3
    afrr: AfrrTables | None = None
    intraday: Sequence[str] = ()  # Of any strategies. The first tells which days have all their inputs
    retrains: str = ""
    grid_limits: str = ""  # Only for callers of 0.4
    energy_prices: str = ""
    issued: str = ""  # The user's forecasts by gate
    morning_prices: str = ""

    @classmethod
    def resolved(cls, names: Mapping[str, Any], resolve_table: Callable[[str], str]) -> "OfferTables":
        """Build it from a mapping of its fields to models' names, each resolved to the name of its physical table."""
        single = {key: resolve_table(name) for key, name in names.items() if isinstance(name, str)}
        afrr = AfrrTables(*(name and resolve_table(name) for name in names["afrr"])) if "afrr" in names else None
        return cls(**single, afrr=afrr, intraday=[*map(resolve_table, names.get("intraday", ()))])


class Past(NamedTuple):
    """What a battery has earned by day and strategy so far, and its classifier's pool and choice for each day."""

    profits_eur: pd.DataFrame  # As in `Known`
    intraday_eur: pd.DataFrame
    verdicts: dict[date, Verdict]


def by_strategy(parts: Sequence[pd.DataFrame], column: str) -> pd.DataFrame:
    """Pivot one column into [day, strategy], from tables that have a row for each day and strategy.

    Only the days on which the first table has a value are kept, because those have all their inputs.
    """
    if not parts:
        return no_days()
    rows = pd.concat([part[["delivery_date", "strategy_id", column]] for part in parts if len(part)] or parts[:1])
    rows = rows[rows["delivery_date"].isin(parts[0].dropna(subset=column)["delivery_date"])]
    table = rows.drop_duplicates().pivot(index="delivery_date", columns="strategy_id", values=column)
    return table[sorted(table.columns, key=parse_strategy)]


def read_verdicts(context: Source, table: str) -> dict[date, Verdict]:
    """Return the classifier's pool and choice by day, from the table of retrains."""
    rows = query(context, f"SELECT delivery_date, pool, strategy_id FROM {table}").to_numpy()
    return {when.date(): Verdict(list(pool), choice) for when, pool, choice in rows}


def of_battery(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the intraday profit as [day, strategy], less what a solar park would have earned alone."""
    own = [part.assign(own_eur=part["intraday_profit_eur"] - part.get("park_alone_eur", 0)) for part in parts]
    return by_strategy(own, "own_eur")


def read_past(context: Source, tables: OfferTables, first: date, last: date, has_park: bool = False) -> Past:
    """Read the project's own battery's past profits and its classifier's choices, as far as `tables` names them."""

    def read(names: Sequence[str], columns: str, where: str = "TRUE") -> list[pd.DataFrame]:
        within = f"WHERE {where} AND delivery_date BETWEEN $first AND $last"
        queries = (f"SELECT delivery_date, strategy_id, {columns} FROM {name} {within}" for name in names)
        return [query(context, sql, first=first, last=last) for sql in queries]

    candidates = [*filter(None, [tables.profits])]
    return Past(
        by_strategy(read(candidates, "total_profit_eur", "is_candidate"), "total_profit_eur"),
        of_battery(read(tables.intraday or candidates, "intraday_profit_eur" + ", park_alone_eur" * has_park)),
        read_verdicts(context, tables.retrains) if tables.retrains else {},
    )


def _auction_prices(context: Source, table: str) -> pd.DataFrame:
    """Read the last auction's prices as [day, half hour of the clock].

    They are IDA1's where that has the whole day, and otherwise the day-ahead auction's.
    """
    sql = f"""WITH counted AS (
                  SELECT *, COUNT(*) OVER (PARTITION BY delivery_date, market) AS quarters,
                      TIMEZONE($zone, TIMEZONE('UTC', start_utc)) AS clock
                  FROM {table} WHERE market <> 'continuous'
              ), latest AS (
                  FROM counted QUALIFY RANK() OVER (PARTITION BY delivery_date ORDER BY quarters DESC, market DESC) = 1
              )
              SELECT delivery_date, 2 * HOUR(clock) + MINUTE(clock) // 30 AS half_hour,
                  AVG(price_eur_per_mwh::DECIMAL(18, 6)) AS price
              FROM latest GROUP BY ALL"""
    return query(context, sql, zone=LOCAL_ZONE).pivot(index="delivery_date", columns="half_hour", values="price")


def results_by_day(rows: pd.DataFrame) -> dict[date, dict[str, dict[int, float]]]:
    """Convert rows with delivery_date, market, block_number and price to nested mappings in that order.

    The price is that of the dearest winning bid. Rows without one are left out.
    """
    results: dict[date, dict[str, dict[int, float]]] = defaultdict(dict)
    for when, market, block, price in rows[["delivery_date", "market", "block_number", "price"]].dropna().to_numpy():
        results[when.date()].setdefault(market, {})[block] = price
    return results


def _fcr_results(prices: pd.DataFrame) -> dict[date, dict[str, dict[int, float]]]:
    return results_by_day(prices.assign(market=FCR).rename(columns={"price_eur_per_mw": "price"}))


def read_fcr_results(context: Source, table: str) -> dict[date, dict[str, dict[int, float]]]:
    """Read FCR's clearing prices in EUR/MW, as nested mappings by day, market and block number."""
    return _fcr_results(query(context, f"FROM {table}"))


@cache
def _forecast_index(keys: tuple[Any, ...]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays(list(zip(*keys, strict=True)), names=["market", "block_number"])


class Published:
    """All the data that a policy reads, up to the delivery day `day`. `at` gives the part that was known at a gate.

    `settings` come from `history_settings` in pipeline/policy_plans.py.
    """

    def __init__(self, context: Source, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> None:
        def rows(table: str) -> pd.DataFrame:
            return query(context, f"FROM {table} WHERE delivery_date <= $day ORDER BY delivery_date", day=day)

        fcr = rows(tables.fcr_prices)
        fcr_prices = fcr.pivot(index="delivery_date", columns="block_number", values="price_eur_per_mw")
        features = rows(tables.features).set_index("delivery_date") if tables.features else no_days()
        self.all = Known(day, [], 0, no_days(), no_days(), fcr_prices, features)
        self.results = _fcr_results(fcr)  # They are for clearing, and no policy sees them before their time
        self.forecasts: dict[tuple[date, str], list[Any]] = defaultdict(list)
        self._cuts: dict[tuple[Any, ...], tuple[dict[str, pd.DataFrame], dict[object, Any]]] = {}
        self._unfilled = dict.fromkeys(("forecasts", "forecast_quarters", "morning_prices"), no_days())  # Made once
        if tables.afrr:
            self._add_afrr(context, tables.afrr)
        if tables.energy_prices:
            self.all = replace(self.all, auction_prices=_auction_prices(context, tables.energy_prices))
        gates = RESERVE_GATE_HOURS if tables.issued else ()
        self._issued = {gate: SeenAtGate(context, tables.issued, tables.morning_prices, gate, day) for gate in gates}
        first_day = Timing.model_validate(settings).first_day
        self._take(settings, read_past(context, tables, first_day, day, "has_park" in settings))

    def _take(self, settings: Mapping[str, Any], past: Past) -> None:
        self.timing, self.verdicts = Timing.model_validate(settings), past.verdicts
        given_mw = [int(mw) for mw in settings["fcr_levels_mw"]]
        self.all = replace(
            self.all,
            levels_mw=fcr_levels(float(settings["power_mw"]), float(settings["max_fcr_share"]), given_mw),
            window_days=self.timing.window_days,
            profits_eur=past.profits_eur,
            intraday_eur=past.intraday_eur,
            stacked_method=settings.get("stacked_method", "plain"),
        )

    def for_battery(self, settings: Mapping[str, Any], past: Past) -> "Published":
        """Return a copy with another battery's settings and past. It shares the prices and their cached results."""
        other = copy(self)
        other._take(settings, past)
        return other

    def forget_shared_work(self) -> None:
        """Drop the results that policies have cached from the prices.

        Call it when the policies' code may have changed, as it can between two cells of a notebook.
        """
        self._cuts.clear()

    def _add_afrr(self, context: Source, tables: AfrrTables) -> None:
        keys = ["delivery_date", "market", "block_number"]
        prices = query(context, f"SELECT * EXCLUDE (hours) FROM {tables.prices}").set_index(keys)
        prices = prices.rename(columns=lambda name: name.partition("_")[0])
        for when, own in results_by_day(prices["marginal"].rename("price").reset_index()).items():
            self.results[when] |= own
        hours = query(context, f"FROM {tables.hourly_series} WHERE series = $name", name=GERMAN_PRICE)
        hours["hour"] = hours["start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE).dt.hour
        self.all = replace(
            self.all,
            afrr_prices=prices.unstack([1, 2]).swaplevel(0, 1, axis="columns").sort_index().sort_index(axis="columns"),
            day_ahead_prices=hours.groupby(["delivery_date", "hour"])["value"].mean().unstack(),
        )
        if tables.forecasts:
            for when, gate, *row in context.engine_adapter.cursor.execute(
                f"FROM {tables.forecasts} ORDER BY ALL"
            ).fetchall():
                self.forecasts[when, gate].append(row)

    def _forecast(self, day: date, gate: str) -> pd.DataFrame:
        if not (rows := self.forecasts.get((day, gate))):
            return self.all.afrr_forecast  # Empty
        index = _forecast_index(tuple(tuple(row[:2]) for row in rows))
        return pd.DataFrame(np.array([row[2] for row in rows]), index, QUANTILE_COLUMNS)

    def _cut(self, day: date, gate: str) -> dict[str, pd.DataFrame]:
        """Return the fields of `Known` that do not depend on the battery, as they were at a gate for a day.

        A policy that looks ahead gets the user's forecasts as FCR's gate saw them.
        """
        seen = self._issued.get(gate if gate == AFRR else FCR)
        issued = seen.fields(day) if seen else {}
        return self._unfilled | self.all.prices_at(day, gate) | {"afrr_forecast": self._forecast(day, gate)} | issued

    def shared_at(self, day: date, gate: str, for_both_gates: dict[object, Any]) -> Known:
        """Return what was known at a gate for a day, without copying the tables.

        Other callers share those tables, so only jointbid's own policies may get them. `for_both_gates` is a cache that
        one policy keeps for both gates of one day.
        """
        whole = self.all
        if (key := (day, gate, whole.window_days, whole.stacked_method)) not in self._cuts:
            self._cuts[key] = self._cut(day, gate), {}
        prices, for_every_battery = self._cuts[key]
        past_key = "profits", gate if gate not in (FCR, AFRR) else FCR  # None are published between these two
        if past_key not in for_both_gates:
            for_both_gates[past_key] = whole.profits_at(day, self.timing, gate)
        known = Known(
            day,
            whole.levels_mw,
            whole.window_days,
            **(prices | for_both_gates[past_key]),
            classifier=self.verdicts.get(day),
            stacked_method=whole.stacked_method,
        )
        return known.with_memos(Memos(for_every_battery, for_both_gates))

    def at(self, day: date, gate: str = FCR) -> Known:
        """Return a copy of what was known at a gate for a day. Its `site` is added later, when the gate is decided."""
        return self.shared_at(day, gate, {}).copied()
