"""What the policies learn from. Each table is read once for a batch of days, and cut at each gate in memory."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.interface import Known, Verdict
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.reserves import FCR, QUANTILES
from jointbid.markets.series import GERMAN_PRICE
from jointbid.markets.strategies import fcr_levels, parse_strategy
from jointbid.markets.timing import Timing
from jointbid.python_models.market_tables import AfrrTables
from jointbid.python_models.warehouse import query

QUANTILE_COLUMNS = pd.Index(QUANTILES)


@dataclass(frozen=True)
class OfferTables:
    """The names of the tables that a policy reads. One that it does not need has none."""

    features: str = ""
    profits: str = ""  # Of the candidates
    fcr_prices: str = ""
    room: str = ""  # Only in the models of 0.3
    afrr: AfrrTables | None = None
    intraday: Sequence[str] = ()  # Of any strategies. The first tells which days have all their inputs
    retrains: str = ""
    grid_limits: str = ""  # Only for callers of 0.4
    energy_prices: str = ""

    @classmethod
    def resolved(cls, names: Mapping[str, Any], resolve_table: Callable[[str], str]) -> "OfferTables":
        """From the models' names by field."""
        single = {key: resolve_table(name) for key, name in names.items() if isinstance(name, str)}
        afrr = AfrrTables(*(name and resolve_table(name) for name in names["afrr"])) if "afrr" in names else None
        return cls(**single, afrr=afrr, intraday=[*map(resolve_table, names.get("intraday", ()))])


def _by_strategy(
    context: ExecutionContext, tables: Sequence[str], column: str, where: str, **span: date
) -> pd.DataFrame:
    parts = (f"SELECT delivery_date, strategy_id, {column} FROM {table} WHERE {where}" for table in tables)
    sql = f"""FROM ({" UNION ".join(parts)}) WHERE delivery_date BETWEEN $first AND $last
              AND delivery_date IN (SELECT delivery_date FROM {tables[0]} WHERE {column} IS NOT NULL)"""
    table = query(context, sql, **span).pivot(index="delivery_date", columns="strategy_id", values=column)
    return table[sorted(table.columns, key=parse_strategy)]


def _auction_prices(context: ExecutionContext, table: str) -> pd.DataFrame:
    """[day, half hour of the clock], of IDA1 where it has the whole day, and else of the day-ahead auction."""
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
    """Return the dearest winning bid by day, reserve and block, from rows with those keys and a `price`."""
    results: dict[date, dict[str, dict[int, float]]] = defaultdict(dict)
    for when, market, block, price in rows[["delivery_date", "market", "block_number", "price"]].dropna().to_numpy():
        results[when.date()].setdefault(market, {})[block] = price
    return results


@cache
def _forecast_index(keys: tuple[Any, ...]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays(list(zip(*keys, strict=True)), names=["market", "block_number"])


class Published:
    """Every stored row up to a day, which `at` cuts back to a gate."""

    def __init__(self, context: ExecutionContext, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> None:
        def rows(table: str, columns: str = "*") -> pd.DataFrame:
            sql = f"SELECT {columns} FROM {table} WHERE delivery_date <= $day ORDER BY delivery_date"
            return query(context, sql, day=day)

        self.timing, share = Timing.model_validate(settings), float(settings["max_fcr_share"])
        levels_mw = fcr_levels(float(settings["power_mw"]), share, [int(mw) for mw in settings["fcr_levels_mw"]])
        none, span = pd.DataFrame(index=pd.DatetimeIndex([])), {"first": self.timing.first_day, "last": day}
        traded, fcr = tables.intraday or [*filter(None, [tables.profits])], rows(tables.fcr_prices)
        self.all = Known(
            day,
            levels_mw,
            self.timing.window_days,
            _by_strategy(context, [tables.profits], "total_profit_eur", "is_candidate", **span)
            if tables.profits
            else none,
            _by_strategy(context, traded, "intraday_profit_eur", "TRUE", **span) if traded else none,
            fcr.pivot(index="delivery_date", columns="block_number", values="price_eur_per_mw"),
            rows(tables.features).set_index("delivery_date") if tables.features else none,
        )
        # They are for clearing, and no policy sees them before their time.
        self.results = results_by_day(fcr.assign(market=FCR).rename(columns={"price_eur_per_mw": "price"}))
        self.verdicts: dict[date, Verdict] = {}
        if tables.retrains:
            for when, pool, choice in rows(tables.retrains, "delivery_date, pool, strategy_id").to_numpy():
                self.verdicts[when.date()] = Verdict(list(pool), choice)
        self.forecasts: dict[tuple[date, str], list[Any]] = defaultdict(list)
        if tables.afrr:
            self._add_afrr(context, tables.afrr)
        self.all = replace(self.all, stacked_method=settings.get("stacked_method", "plain"))
        if tables.energy_prices:
            self.all = replace(self.all, auction_prices=_auction_prices(context, tables.energy_prices))

    def _add_afrr(self, context: ExecutionContext, tables: AfrrTables) -> None:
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

    def at(self, day: date, gate: str = FCR) -> Known:
        """Return what was known at a gate for a day. The battery is no part of it, and is added where it is decided."""
        known = self.all.as_of(day, self.timing, gate)
        forecast = known.afrr_forecast  # Empty
        if rows := self.forecasts.get((day, gate)):
            index = _forecast_index(tuple(tuple(row[:2]) for row in rows)).copy()
            forecast = pd.DataFrame(np.array([row[2] for row in rows]), index, QUANTILE_COLUMNS.copy())
        return replace(known, classifier=self.verdicts.get(day), afrr_forecast=forecast)
