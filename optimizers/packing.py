"""Copying a `Problem` into the arrays that the compiled solver works on, and back."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jointbid.optimizers.compiled import Record, Records
from jointbid.optimizers.curves import ASK, BID, PackedProblem, empty_problem, with_park
from jointbid.optimizers.park_quotes import draw_site_curve
from jointbid.optimizers.problem import MAX_PRICE_EUR_PER_MWH, Order, ParkPeriod, Period, Problem

OF_BATTERY, OF_SITE = ("min_soc_mwh", "max_soc_mwh"), ("position_mw", "hurdle_eur_per_mwh")
SHARED = (*OF_SITE, *OF_BATTERY)  # The fields that `Period` and a packed period both have
SCALARS = sorted(Problem.model_fields.keys() - {"periods"})


def flow_range_mw(period: Period) -> tuple[float, float]:
    """Return the least and the most that the site's position in a period can be, within its book and connection."""
    park = period.park_or_dark
    return (
        max(period.position_mw - sum(mw for _, mw in period.bids), -park.max_export_mw),
        min(period.position_mw + sum(mw for _, mw in period.asks), park.max_import_mw),
    )


def _pack_park(packed: PackedProblem, t: int, period: Period) -> None:
    park, (least_mw, most_mw) = period.park_or_dark, flow_range_mw(period)
    row, site = packed.park[t], packed.site_periods[t]
    row.available_mw, row.premium_eur_per_mwh = park.solar_mw, park.premium_eur_per_mwh
    row.is_green, row.battery_toll_eur_per_mwh = park.is_green, park.battery_hurdle_eur_per_mwh
    site.charge_limit_mw, site.discharge_limit_mw = park.max_import_mw, park.max_export_mw
    # Start from the nearest power that the site can serve. That changes every plan's hurdle by the same amount.
    packed.periods[t].position_mw = np.clip(park.battery_mw, least_mw, most_mw + park.solar_mw)


def pack(problem: Problem) -> PackedProblem:
    """Copy a problem into the compiled solver's arrays, and compute each period's cost curve."""
    depth = max(max(len(period.bids), len(period.asks), 1) for period in problem.periods)
    packed = empty_problem(len(problem.periods), depth)
    packed = with_park(packed, can_bend=True) if problem.has_park else packed
    for name in SCALARS:
        packed.terms[name] = getattr(problem, name)
    for name in (*OF_BATTERY, "charge_limit_mw", "discharge_limit_mw"):
        packed.periods[name] = [getattr(period, name) for period in problem.periods]
    for name in OF_SITE:
        packed.site_periods[name] = [getattr(period, name) for period in problem.periods]
    for t, period in enumerate(problem.periods):
        packed.site_quotes[t, BID, : len(period.bids)] = sorted(period.bids, reverse=True)
        packed.site_quotes[t, ASK, : len(period.asks)] = sorted(period.asks)
        if problem.has_park:
            _pack_park(packed, t, period)
        draw_site_curve(packed, t)
    return packed


def _numbers(row: Record, names: Iterable[str]) -> dict[str, Any]:
    return {name: float(row[name]) for name in names}


def _orders(quotes: Records, *more: Order) -> list[Order]:
    return [order for order in (*quotes.tolist(), *more) if order[1] > 0]


def _unpack_market(packed: PackedProblem, t: int) -> dict[str, Any]:
    """Return period `t`'s bids, asks and any park as fields of a `Period`.

    A park's imbalance becomes the last order of its side.
    """
    site, (bids, asks) = packed.site_periods[t], packed.site_quotes[t]
    if not len(packed.park):
        return {"bids": _orders(bids), "asks": _orders(asks)}
    row = packed.park[t]
    price = min(float(row.imbalance_eur_per_mwh), MAX_PRICE_EUR_PER_MWH)
    return {
        "bids": _orders(bids, (-price, float(row.long_mw))),
        "asks": _orders(asks, (price, float(row.short_mw))),
        "park": ParkPeriod(
            solar_mw=float(row.available_mw),
            max_import_mw=float(site.charge_limit_mw),
            max_export_mw=float(site.discharge_limit_mw),
            premium_eur_per_mwh=float(row.premium_eur_per_mwh),
            is_green=bool(row.is_green),
            battery_mw=float(packed.periods[t].position_mw),
            battery_hurdle_eur_per_mwh=float(row.battery_toll_eur_per_mwh),
        ),
    }


def unpack(packed: PackedProblem) -> Problem:
    """Convert the periods of a packed problem that are still open into a `Problem`, for another solver."""
    terms = packed.terms[0]
    periods = [
        Period(
            **_numbers(period, OF_BATTERY),
            **_numbers(packed.site_periods[t], OF_SITE),
            max_power_mw=float(max(period.charge_limit_mw, period.discharge_limit_mw)),
            max_charge_mw=float(period.charge_limit_mw),
            max_discharge_mw=float(period.discharge_limit_mw),
            **_unpack_market(packed, t),
        )
        for t, period in enumerate(packed.periods[terms.first :], start=terms.first)
    ]
    return Problem(**_numbers(terms, SCALARS), periods=periods)
