"""What a battery is worth, if each year were like the backtest. Money flows at the end of each year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyxirr

from jointbid.optimizers.compiled import Floats

CAVEAT = "This is arithmetic on past prices and your assumptions, and no forecast."
# The conditions at which NREL's fit to an LFP cell is taken: 25 °C, half charge, and cycles that are 90 % deep.
KELVIN, ANODE_VOLTS, DEPTH = 298.15, 0.123, 0.9


def capacity_left(years: Floats, cycles_per_day: float) -> Floats:
    """As a share of the first capacity. The mean C-rate counts both directions, and the rests."""
    days, c_rate = 365 * years, 2 * cycles_per_day / 24
    by_calendar = 83_700 * np.exp(-(5_210 + 3_560 * ANODE_VOLTS) / KELVIN)
    by_cycles = (4.38 + 1.55 * DEPTH + 16.8 * c_rate) * 1e-8 * np.exp(2_190 / KELVIN)
    return np.maximum(1 - by_calendar * days**0.526 - by_cycles * (cycles_per_day * days) ** 0.828, 0)


def _payback_years(flows_eur: Floats) -> float | None:
    """From when on the undiscounted sum stays above zero. A year's money is taken to come evenly."""
    balance_eur = flows_eur.cumsum()
    last = np.flatnonzero(balance_eur < 0)[-1]
    return float(last - balance_eur[last] / flows_eur[last + 1]) if last + 1 < len(flows_eur) else None


def investment_case(s: Mapping[str, Any], revenue_eur_per_year: float, cycles_per_day: float) -> dict[str, Any] | None:
    """`s` has the settings, and without a capital cost there is no case.

    The revenue is before wear, because the capital and the fading capacity stand for that here.
    """
    kw, kwh = 1000 * s["power_mw"], 1000 * s["capacity_mwh"]
    if not (capital_eur := s["capital_eur_per_kw"] * kw + s["capital_eur_per_kwh"] * kwh):
        return None
    years = np.arange(s["life_years"] + 1.0)
    left = np.array([1, *s["warranty_capacity_shares"]])[: len(years)]
    left = left if len(left) > 1 else capacity_left(years, cycles_per_day * s["availability_share"])
    shares = s["availability_share"] * (1 + s["yearly_revenue_change_share"]) ** years[:-1] * (left[:-1] + left[1:]) / 2
    flows_eur = np.append(-capital_eur, revenue_eur_per_year * shares - s["yearly_cost_eur_per_kw"] * kw)
    npv_eur, irr = float(pyxirr.npv(s["discount_rate_share"], flows_eur) or 0), pyxirr.irr(flows_eur, silent=True)
    return {
        "capital_eur": capital_eur,
        "first_year_revenue_eur": revenue_eur_per_year * shares[0],
        "cycles_per_day": cycles_per_day,
        "capacity_left_pct": 100 * left[-1],
        "npv_eur": npv_eur,
        "irr_pct": None if irr is None else 100 * irr,
        "payback_years": _payback_years(flows_eur),
        "break_even_eur_per_kwh": s["capital_eur_per_kwh"] + npv_eur / kwh,
        "caveat": CAVEAT,
    }
