"""What the policies know at each gate, from the warehouse's tables."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.interface import HINDSIGHT, Known
from jointbid.markets.delivery import BLOCKS, LOCAL_ZONE
from jointbid.markets.reserves import FCR, QUANTILES
from jointbid.markets.series import GERMAN_PRICE
from jointbid.markets.strategies import fcr_levels, parse_strategy
from jointbid.markets.timing import Timing
from jointbid.optimizers.battery import Battery
from jointbid.optimizers.stacking import Site
from jointbid.python_models.market_tables import AfrrTables
from jointbid.python_models.warehouse import fields_of, query

PLANNED_MARGIN_MWH_PER_MW = 0.15  # What a plan sets aside for a margin that is learnt


@dataclass(frozen=True)
class OfferTables:
    """The resolved names of the tables that policies read."""

    features: str
    profits: str
    fcr_prices: str
    room: str = ""
    afrr: AfrrTables | None = None


def _rows_up_to(context: ExecutionContext, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> Known:
    """Every stored row up to a day. `Known.as_of` cuts it back to each gate."""

    def rows(table: str) -> pd.DataFrame:
        return query(context, f"FROM {table} WHERE delivery_date <= $day ORDER BY delivery_date", day=day)

    def by_strategy(profits: pd.DataFrame, column: str) -> pd.DataFrame:
        table = profits.pivot(index="delivery_date", columns="strategy_id", values=column)
        return table[sorted(table.columns, key=parse_strategy)]

    profits, given_mw = rows(tables.profits), [int(mw) for mw in settings["fcr_levels_mw"]]
    return Known(
        day,
        fcr_levels(float(settings["power_mw"]), float(settings["max_fcr_share"]), given_mw),
        int(settings["window_days"]),
        by_strategy(profits[profits["is_candidate"]], "total_profit_eur"),
        by_strategy(profits, "intraday_profit_eur"),
        rows(tables.fcr_prices).pivot(index="delivery_date", columns="block_number", values="price_eur_per_mw"),
        rows(tables.features).set_index("delivery_date"),
    )


class History:
    """Every stored row up to a day, which `at` cuts back to a gate."""

    def __init__(self, context: ExecutionContext, tables: OfferTables, day: date, settings: Mapping[str, Any]) -> None:
        self.timing, self.all = Timing.model_validate(settings), _rows_up_to(context, tables, day, settings)
        self.room: dict[date, dict[int, int]] = defaultdict(dict)
        for row in query(context, f"FROM {tables.room}").itertuples() if tables.room else ():
            self.room[row.delivery_date.date()][row.block_number] = row.fcr_mw
        if tables.afrr:
            self._add_afrr(context, tables.afrr, settings["corridor_margin_mwh"] == "auto")

    def _add_afrr(self, context: ExecutionContext, tables: AfrrTables, learns_margin: bool) -> None:
        prices = query(context, f"SELECT * EXCLUDE (hours) FROM {tables.prices}").set_index(
            ["delivery_date", "market", "block_number"]
        )
        prices = (
            prices.rename(columns=lambda name: name.partition("_")[0]).unstack([1, 2]).swaplevel(0, 1, axis="columns")
        )
        hours = query(context, f"FROM {tables.hourly_series} WHERE series = $name", name=GERMAN_PRICE)
        hours["hour"] = hours["start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE).dt.hour
        rules = query(context, f"FROM {tables.settings}").to_dict("records")[0]
        margin_mwh_per_mw = (
            PLANNED_MARGIN_MWH_PER_MW if learns_margin else rules["corridor_margin_mwh"] / rules["top_fcr_mw"]
        )
        self.all = replace(
            self.all,
            afrr_prices=prices.sort_index().sort_index(axis="columns"),
            day_ahead_prices=hours.groupby(["delivery_date", "hour"])["value"].mean().unstack(),
            site=Site(Battery(**fields_of(Battery, rules)), margin_mwh_per_mw),
        )
        self.forecasts = dict(
            iter(query(context, f"FROM {tables.forecasts} ORDER BY ALL").groupby(["delivery_date", "gate"]))
        )
        sql = f"""SELECT delivery_date, block_number, MIN(import_mw), MIN(export_mw)
                  FROM {tables.grid_limits} GROUP BY ALL ORDER BY ALL"""
        self.limits = {
            day: rows.iloc[:, 2:].to_numpy(float).T for day, rows in query(context, sql).groupby("delivery_date")
        }

    def at(self, day: date, gate: str = FCR) -> Known:
        known = self.all.as_of(day, self.timing, gate)
        if not self.all.site:
            return known
        forecast = pd.DataFrame()
        if gate != HINDSIGHT and (rows := self.forecasts.get((pd.Timestamp(day), gate))) is not None:
            index = pd.MultiIndex.from_frame(rows[["market", "block_number"]])
            forecast = pd.DataFrame(np.stack(rows["quantiles_eur_per_mw_h"]), index, QUANTILES)
        limits_mw = self.limits.get(pd.Timestamp(day), np.full((2, BLOCKS), np.inf))
        return replace(known, afrr_forecast=forecast, site=replace(self.all.site, limits_mw=limits_mw.copy()))

    def fcr_prices(self, day: date) -> dict[int, float]:
        """The day's own, as far as they are out."""
        return dict(self.all.fcr_prices.reindex([pd.Timestamp(day)]).iloc[0].dropna())
