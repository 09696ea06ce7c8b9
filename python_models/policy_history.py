"""What the policies know at each gate, from the warehouse's tables."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.interface import Known, Verdict
from jointbid.markets.delivery import BLOCKS, LOCAL_ZONE
from jointbid.markets.reserves import FCR, QUANTILES
from jointbid.markets.series import GERMAN_PRICE
from jointbid.markets.strategies import fcr_levels, most_fcr_mw, parse_strategy
from jointbid.markets.timing import Timing
from jointbid.optimizers.battery import Battery
from jointbid.optimizers.stacking import Site
from jointbid.python_models.market_tables import AfrrTables
from jointbid.python_models.warehouse import fields_of, query

PLANNED_MARGIN_MWH_PER_MW = 0.15  # What a plan sets aside for a margin that is learnt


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
    grid_limits: str = ""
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


class History:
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
        # By day and reserve, the dearest winning bid of each block. They are for clearing, and no policy sees them.
        self.results: dict[tuple[date, str], dict[int, float]] = defaultdict(dict)
        for when, block, price in fcr.itertuples(index=False):
            self.results[when.date(), FCR][block] = price
        self.verdicts: dict[date, Verdict] = {}
        if tables.retrains:
            for when, pool, choice in rows(tables.retrains, "delivery_date, pool, strategy_id").to_numpy():
                self.verdicts[when.date()] = Verdict(list(pool), choice)
        self.limits: dict[date, Any] = {}
        self.room: dict[date, dict[int, int]] = defaultdict(dict)
        self.forecasts: dict[tuple[date, str], list[Any]] = defaultdict(list)
        if grid_limits := tables.afrr.grid_limits if tables.afrr else tables.grid_limits:
            self._add_limits(context, grid_limits, share)
        if tables.afrr:
            self._add_afrr(context, tables.afrr, settings["corridor_margin_mwh"] == "auto")
        self.all = replace(self.all, stacked_method=settings.get("stacked_method", "plain"))
        if tables.energy_prices:
            self.all = replace(self.all, auction_prices=_auction_prices(context, tables.energy_prices))

    def _add_limits(self, context: ExecutionContext, table: str, max_fcr_share: float) -> None:
        sql = f"""SELECT delivery_date, block_number, MIN(import_mw), MIN(export_mw) FROM {table}
                  GROUP BY ALL ORDER BY ALL"""
        for when, rows in query(context, sql).groupby("delivery_date"):
            self.limits[when.date()] = rows.iloc[:, 2:].to_numpy(float).T
            tightest_mw = rows.set_index("block_number").iloc[:, 1:].min(axis="columns").dropna()
            self.room[when.date()] = {block: most_fcr_mw(mw, max_fcr_share) for block, mw in tightest_mw.items()}

    def _add_afrr(self, context: ExecutionContext, tables: AfrrTables, learns_margin: bool) -> None:
        keys = ["delivery_date", "market", "block_number"]
        prices = query(context, f"SELECT * EXCLUDE (hours) FROM {tables.prices}").set_index(keys)
        prices = prices.rename(columns=lambda name: name.partition("_")[0])
        for (when, market, block), price in prices["marginal"].dropna().items():
            self.results[when.date(), market][block] = price
        hours = query(context, f"FROM {tables.hourly_series} WHERE series = $name", name=GERMAN_PRICE)
        hours["hour"] = hours["start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE).dt.hour
        rules = query(context, f"FROM {tables.settings}").to_dict("records")[0]
        fixed_mwh_per_mw = rules["corridor_margin_mwh"] / max(rules["top_fcr_mw"], 1)
        self.all = replace(
            self.all,
            afrr_prices=prices.unstack([1, 2]).swaplevel(0, 1, axis="columns").sort_index().sort_index(axis="columns"),
            day_ahead_prices=hours.groupby(["delivery_date", "hour"])["value"].mean().unstack(),
            site=Site(
                Battery(**fields_of(Battery, rules)), PLANNED_MARGIN_MWH_PER_MW if learns_margin else fixed_mwh_per_mw
            ),
        )
        if tables.forecasts:
            for when, gate, *row in context.engine_adapter.cursor.execute(
                f"FROM {tables.forecasts} ORDER BY ALL"
            ).fetchall():
                self.forecasts[when, gate].append(row)

    def at(self, day: date, gate: str = FCR) -> Known:
        known = replace(self.all.as_of(day, self.timing, gate), classifier=self.verdicts.get(day))
        if not self.all.site:
            return known
        forecast = pd.DataFrame()
        if rows := self.forecasts.get((day, gate)):
            index = pd.MultiIndex.from_tuples([row[:2] for row in rows], names=["market", "block_number"])
            forecast = pd.DataFrame([row[2] for row in rows], index, QUANTILES)
        return replace(known, afrr_forecast=forecast, site=replace(self.all.site, limits_mw=self.limits_mw(day)))

    def limits_mw(self, day: date) -> Any:
        """The day's own grid limits, as [import or export, block]."""
        return self.limits.get(day, np.full((2, BLOCKS), np.inf)).copy()

    def fcr_prices(self, day: date) -> dict[int, float]:
        """The day's own, as far as they are out."""
        return self.results[day, FCR]
