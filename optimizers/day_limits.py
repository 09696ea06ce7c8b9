"""What a day's reserves, grid connection and margin leave for trading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.held import Held, taken_mw
from jointbid.markets.strategies import most_fcr_mw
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


def _fcr_room_mw(market: Market, battery: Battery) -> list[int]:
    """By block, what its tightest limit leaves room for."""
    tightest_mw = np.full(BLOCKS, np.inf)
    np.minimum.at(tightest_mw, market.blocks, _connection_mw(market, battery).min(axis=1))
    return most_fcr_mw(tightest_mw, battery.max_fcr_share)


def _with_next(bounds_mwh: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """A period's end is the next one's start, so it obeys the bounds of both."""
    lowest, highest = bounds_mwh
    return np.maximum(lowest, np.append(lowest[1:], -np.inf)), np.minimum(highest, np.append(highest[1:], np.inf))


def _viable_mwh(floor_mwh: Floats, cap_mwh: Floats, moves_mwh: Floats) -> tuple[Floats, Floats]:
    """The levels from which all later bounds can be kept. `moves_mwh` is the most [stored or released, period]."""
    stored, released = moves_mwh.cumsum(axis=1)
    return (
        np.maximum.accumulate((floor_mwh - stored)[::-1])[::-1] + stored,
        np.minimum.accumulate((cap_mwh + released)[::-1])[::-1] - released,
    )


def _planned_mwh(
    market: Market, sold_mw: Floats, left_mw: Floats, battery: Battery, rules: TradingRules, margin_mwh_per_mw: float
) -> tuple[Floats, Floats]:
    fcr_mw, up_mw, down_mw = sold_mw
    lowest, highest = _with_next(
        battery.corridor_mwh(fcr_mw, rules.corridor_margin_mwh + margin_mwh_per_mw * fcr_mw, up_mw, down_mw)
    )
    if not sold_mw[1:].any():
        return lowest, highest
    # aFRR's edges are kept clear of what rounding leaves, and of drift from the hour before, which is mended late.
    product_s = market.setup[0]["product_s"]
    lately_mw = np.append(np.zeros(3600 // product_s), fcr_mw)[: len(fcr_mw)]
    clearance_mwh = 2 * rules.lot_mw * product_s / 3600 + np.maximum(
        margin_mwh_per_mw * lately_mw, rules.corridor_margin_mwh * (lately_mw > 0)
    )
    floor, cap = battery.corridor_mwh(fcr_mw, 0, up_mw, down_mw)
    clear = _with_next((floor + clearance_mwh * (up_mw > 0), cap - clearance_mwh * (down_mw > 0)))
    lowest, highest, (floor, cap) = (
        np.maximum(lowest, clear[0]),
        np.minimum(highest, clear[1]),
        _with_next((floor, cap)),
    )
    middle = ((lowest + highest) / 2).clip(floor, cap)  # Where the margins leave nothing between them
    lowest, highest = np.minimum(lowest, middle), np.maximum(highest, middle)
    # A margin gives way where keeping it would put a later award's own bounds out of reach.
    efficiencies = [[battery.charge_efficiency], [1 / battery.discharge_efficiency]]
    floor, cap = _viable_mwh(floor, cap, left_mw * efficiencies * product_s / 3600)
    return np.where(lowest > cap + 1e-9, cap, lowest), np.where(highest < floor - 1e-9, floor, highest)


def midnight_levels_mwh(battery: Battery, top_fcr_mw: float, margin_mwh_per_mw: float) -> tuple[Floats, float]:
    """The day's first and last SoC, moved inside a learnt margin, and that margin as far as it fits.

    They are the same for every strategy, because tomorrow's may be another.
    """
    levels_mwh, top_mw = np.array([battery.initial_soc_mwh, battery.final_soc_mwh]), np.array(top_fcr_mw, float)
    if not (top_mw and margin_mwh_per_mw):
        return levels_mwh, 0
    margin_mwh_per_mw = min(margin_mwh_per_mw, WIDEST_MARGIN_SHARE * np.ptp(battery.corridor_mwh(top_mw)) / top_mw)
    return levels_mwh.clip(*battery.corridor_mwh(top_mw, margin_mwh_per_mw * top_mw)), margin_mwh_per_mw


def day_limits(market: Market, strategy_mw: Held | Sequence[int], battery: Battery, rules: TradingRules) -> DayLimits:
    """FCR is cut to what the day's own grid limits leave room for."""
    sold_mw = np.array(Held.of(strategy_mw), float)
    top_mw = max(rules.top_fcr_mw, *sold_mw[0])
    if len(market.grid_limits_mw):
        sold_mw[0] = np.minimum(sold_mw[0], _fcr_room_mw(market, battery))
    fcr_mw, up_mw, down_mw = sold_mw = sold_mw[:, market.blocks]
    levels_mwh, margin_mwh_per_mw = midnight_levels_mwh(battery, top_mw, market.setup[0]["margin_mwh_per_mw"])
    charge_mw, discharge_mw = left_mw = (_connection_mw(market, battery).T - taken_mw(*sold_mw)).clip(0)
    return DayLimits(
        fcr_mw,
        charge_mw,
        discharge_mw,
        battery.corridor_mwh(fcr_mw, 0, up_mw, down_mw),
        _planned_mwh(market, sold_mw, left_mw, battery, rules, margin_mwh_per_mw),
        levels_mwh[0],
        levels_mwh[1],
        dead_band_mwh_per_mw=min(DEAD_BAND_MWH_PER_MW, margin_mwh_per_mw / 4),
    )
