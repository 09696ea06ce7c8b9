"""The cash flows of a solar park alone and of the whole site, beside those of adding the battery."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyxirr

from jointbid.experiments.investment import internal_rate, payback_years
from jointbid.project.settings import connection_capital_eur


def has_site_case(s: Mapping[str, Any]) -> bool:
    """Return whether the settings `s` have a park and its capital, without which the site's return means nothing."""
    return bool(s.get("solar_mwp") and s.get("solar_capital_eur_per_kwp"))


def with_park(flows: pd.DataFrame, s: Mapping[str, Any], park_eur_per_year: float) -> pd.DataFrame:
    """Add columns for the park and for the whole site to a battery's cash flows, if the park's capital is stated.

    The park earns the same in every year, because ageing, availability, the trader's share and the market's course
    are stated for the battery.
    """
    if not has_site_case(s):
        return flows
    kwp, is_running = 1000 * s["solar_mwp"], flows["year"] > 0
    revenue_eur = park_eur_per_year * is_running
    capital_eur = (s["solar_capital_eur_per_kwp"] * kwp + connection_capital_eur(s)) * ~is_running
    operating_cost_eur = s["solar_yearly_cost_eur_per_kwp"] * kwp * is_running
    net_eur = revenue_eur - capital_eur - operating_cost_eur
    return flows.assign(
        park_revenue_eur=revenue_eur,
        park_capital_eur=capital_eur,
        park_operating_cost_eur=operating_cost_eur,
        park_net_eur=net_eur,
        site_net_eur=net_eur + flows["net_eur"],
    )


def site_case(flows: pd.DataFrame, s: Mapping[str, Any]) -> dict[str, float | None]:
    """Compute the capital, NPV, IRR and payback of the park alone and of the site, from the table of `with_park`.

    The result is empty unless the settings `s` have a park and its capital.
    """
    case: dict[str, float | None] = {}
    for part in ("park", "site") if has_site_case(s) else ():
        net_eur = flows[f"{part}_net_eur"].to_numpy(float)
        case |= {
            f"{part}_capital_eur": -float(net_eur[0]),
            f"{part}_npv_eur": pyxirr.npv(s["discount_rate_share"], net_eur),
            f"{part}_irr_pct": internal_rate(net_eur)[0],
            f"{part}_payback_years": payback_years(net_eur),
        }
    return case
