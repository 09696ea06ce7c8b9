"""What a day's reserves, grid connection and margin leave for trading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointbid.optimizers.battery import Battery, TradingRules
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.market import Market

DEAD_BAND_MWH_PER_MW = 0.025  # intermediate.corridor_margins adds as much to the margin
WIDEST_MARGIN_SHARE = 0.45  # Of the corridor, on each side


class DayLimits(NamedTuple):
    """Arrays are by period. Pairs are the lowest and the highest SoC."""

    fcr_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    corridor_mwh: tuple[Floats, Floats]  # Throughout the period
    planned_mwh: tuple[Floats, Floats]  # At its end, with the margin
    initial_soc_mwh: float
    final_soc_mwh: float
    dead_band_mwh_per_mw: float


def _connection_mw(market: Market, battery: Battery) -> Floats:
    """[period, import or export]"""
    usual = np.full((len(market.blocks), 2), battery.power_mw, float).clip(
        max=(battery.max_import_mw, battery.max_export_mw)
    )
    return np.fmin(usual, market.grid_limits_mw) if len(market.grid_limits_mw) else usual


def _sold_mw(market: Market, strategy_mw: Sequence[int], battery: Battery) -> Floats:
    """No more than the block's tightest limit leaves room for, as in staging.reserve_room."""
    room_mw = np.full(len(strategy_mw), np.inf)
    if len(market.grid_limits_mw):
        np.fmin.at(room_mw, market.blocks, np.fmin.reduce(market.grid_limits_mw, axis=1))
    return np.minimum(strategy_mw, np.floor(battery.max_fcr_share * room_mw + 1e-9))[market.blocks]


def day_limits(market: Market, strategy_mw: Sequence[int], battery: Battery, rules: TradingRules) -> DayLimits:
    fcr_mw, levels_mwh = (
        _sold_mw(market, strategy_mw, battery),
        np.array([battery.initial_soc_mwh, battery.final_soc_mwh]),
    )
    if margin_mwh_per_mw := market.clock[0]["margin_mwh_per_mw"]:
        top_mw = np.array(max(rules.top_fcr_mw, *strategy_mw, 1), float)
        margin_mwh_per_mw = min(margin_mwh_per_mw, WIDEST_MARGIN_SHARE * np.ptp(battery.corridor_mwh(top_mw)) / top_mw)
        # The same for every strategy, because tomorrow's may be another.
        levels_mwh = levels_mwh.clip(*battery.corridor_mwh(top_mw, margin_mwh_per_mw * top_mw))
    # A period's end is the next one's start, so it obeys the corridors of both.
    at_end_mw = np.maximum(fcr_mw, np.append(fcr_mw[1:], 0))
    charge_mw, discharge_mw = _connection_mw(market, battery).T - fcr_mw
    return DayLimits(
        fcr_mw,
        charge_mw,
        discharge_mw,
        battery.corridor_mwh(fcr_mw),
        battery.corridor_mwh(at_end_mw, rules.corridor_margin_mwh + margin_mwh_per_mw * at_end_mw),
        levels_mwh[0],
        levels_mwh[1],
        dead_band_mwh_per_mw=min(DEAD_BAND_MWH_PER_MW, margin_mwh_per_mw / 4),
    )
