"""The investment case: a battery's cash flows if its years were like the backtest, and their NPV, IRR and payback.

Money flows at the end of a year.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyxirr

from jointbid.experiments.ageing import ANODE_VOLTS, DEPTH, KELVIN, capacity_left
from jointbid.project.settings import capital_eur
from jointbid.utils.arrays import Floats

__all__ = [
    "ANODE_VOLTS",
    "CAVEAT",
    "DEPTH",
    "KELVIN",
    "capacity_left",
    "capital_eur",
    "case_from",
    "cash_flows",
    "internal_rate",
    "investment_case",
    "payback_years",
    "return_on_extra_capital",
]

CAVEAT = "This is arithmetic on past prices and your assumptions, and no forecast."
COSTS = ["capital_eur", "operating_cost_eur", "grid_fee_eur", "trader_fee_eur"]


def cash_flows(s: Mapping[str, Any], revenue_eur_per_year: float, cycles_per_day: float) -> pd.DataFrame:
    """Compute the battery's cash flows under the settings `s`, with a row for each year from 0. Costs are positive.

    The revenue is before wear, because the capital and the fading capacity stand for that here.
    """
    years, kw = np.arange(s["life_years"] + 1), 1000 * s["power_mw"]
    if warranty := s["warranty_capacity_shares"]:
        left = np.array([1, *warranty], float)[: len(years)]
    else:
        left = capacity_left(years.astype(float), cycles_per_day * s["availability_share"])
    market_shares = (1.0 + s["yearly_revenue_change_share"]) ** years[:-1]
    if listed := s.get("revenue_shares"):
        market_shares *= listed[: s["life_years"]]
    mean_left = (left[:-1] + left[1:]) / 2
    revenue_eur = np.append(0, revenue_eur_per_year * s["availability_share"] * market_shares * mean_left)
    flows = pd.DataFrame(
        {
            "year": years,
            "revenue_eur": revenue_eur,
            "capital_eur": capital_eur(s) * (years == 0),
            "operating_cost_eur": s["yearly_cost_eur_per_kw"] * kw * (years > 0),
            "grid_fee_eur": s.get("grid_fee_eur_per_kw", 0) * kw * (years > 0),
            "trader_fee_eur": s.get("trader_share", 0) * revenue_eur.clip(min=0),  # A trader shares no loss
            "capacity_left_pct": 100 * left,
        }
    )
    net_eur = flows["revenue_eur"] - flows[COSTS].sum(axis="columns")
    return flows.assign(net_eur=net_eur, present_value_eur=net_eur / (1.0 + s["discount_rate_share"]) ** years)


def internal_rate(flows_eur: Floats) -> tuple[float | None, str | None]:
    """Compute the IRR of yearly cash flows, as a pair of the rate in % and a note.

    If there is exactly one rate, the note is None. Otherwise the rate is None, and the note says why.
    """
    # Their value is a polynomial in 1 / (1 + rate). A search from one guess would find one root, and hide the others.
    roots = np.roots(np.round(flows_eur, 2)[::-1])
    rates = sorted(1 / root.real - 1 for root in roots if root.real > 0 and abs(root.imag) < 1e-9 * abs(root))
    if len(rates) == 1:
        return 100 * float(rates[0]), None
    if rates:
        found = " and ".join(f"{100 * rate:.1f} %" for rate in rates)
        return None, f"The net cash flow changes sign more than once, and is worth zero at both {found}. Use the NPV."
    return None, "No rate makes the net present value zero."


def payback_years(flows_eur: Floats) -> float | None:
    """Compute the years after which the undiscounted sum of the cash flows stays at or above zero, or None if never.

    A year's money is taken to come evenly through the year.
    """
    balance_eur = flows_eur.cumsum()
    last = np.flatnonzero(balance_eur < 0)[-1]
    return float(last - balance_eur[last] / flows_eur[last + 1]) if last + 1 < len(flows_eur) else None


def investment_case(s: Mapping[str, Any], revenue_eur_per_year: float, cycles_per_day: float) -> dict[str, Any] | None:
    """Compute a battery's NPV, IRR, payback and break-even figures, or None if the settings have no capital cost."""
    if not capital_eur(s):
        return None
    return case_from(cash_flows(s, revenue_eur_per_year, cycles_per_day), s, cycles_per_day)


def case_from(flows: pd.DataFrame, s: Mapping[str, Any], cycles_per_day: float) -> dict[str, Any]:
    """Compute a battery's NPV, IRR, payback and break-even figures from the table that `cash_flows` has made."""
    net_eur, npv_eur = flows["net_eur"].to_numpy(), float(flows["present_value_eur"].sum())
    kept_eur = pyxirr.npv(s["discount_rate_share"], flows["revenue_eur"] - flows["trader_fee_eur"]) or 0
    irr_pct, irr_note = internal_rate(net_eur)
    return {
        "capital_eur": capital_eur(s),
        "first_year_revenue_eur": float(flows["revenue_eur"].iloc[1]),
        "cycles_per_day": cycles_per_day,
        "capacity_left_pct": float(flows["capacity_left_pct"].iloc[-1]),
        "npv_eur": npv_eur,
        "irr_pct": irr_pct,
        "irr_note": irr_note,
        "payback_years": payback_years(net_eur),
        "break_even_eur_per_kwh": s["capital_eur_per_kwh"] + npv_eur / (1000 * s["capacity_mwh"]),
        "break_even_fall_pct": 100 * npv_eur / kept_eur if kept_eur > 0 else None,
        "caveat": CAVEAT,
    }


def return_on_extra_capital(flows: pd.DataFrame, other_flows: pd.DataFrame) -> dict[str, float | None]:
    """Compare two batteries' cash flows: how much more capital the first needs, and the IRR of choosing the dearer.

    The IRR is None if both need the same capital, or if there is no single rate.
    """
    ours, theirs = (each.set_index("year")["net_eur"] for each in (flows, other_flows))
    extra_eur = ours.sub(theirs, fill_value=0).to_numpy()
    return {
        "extra_capital_eur": 0 - float(extra_eur[0]),
        "extra_capital_irr_pct": internal_rate(extra_eur)[0] if round(extra_eur[0], 2) else None,
    }
