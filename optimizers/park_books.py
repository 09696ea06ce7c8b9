"""The accounts of a solar park after a traded day: where its output went, and what it was paid beside its trades."""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Floats, plain
from jointbid.optimizers.market import Market
from jointbid.optimizers.rolling_steps import Day, undelivered_eur_per_mwh
from jointbid.site.park import fed_with_premium_mw


class ParkBooks(NamedTuple):
    """A park's available and used output on one day, and its totals under the names of their fields in `DayFigures`."""

    available_mw: Floats  # [period]
    used_mw: Floats  # [period]
    figures: dict[str, float]


def _unused_lot_mw(day: Day, available_mw: Floats, used_mw: Floats) -> Floats:
    """Return by period how much is fed in of the park's last fraction of a lot, which was too small to trade.

    That fraction flows where the park is not curtailed, the connection has room, and the last bid plus the premium is
    positive.
    """
    park, site = plain(day.problem.park), plain(day.problem.site_periods)
    export_left_mw = site["discharge_limit_mw"] + plain(day.problem.periods)["position_mw"] - used_mw
    is_fed = (used_mw > park["available_mw"] - 1e-9) & (
        park["closing_bid_eur_per_mwh"] + park["premium_eur_per_mwh"] > 0
    )
    return is_fed * np.minimum(available_mw - used_mw, export_left_mw).clip(0)


def close_park_books(market: Market, day: Day) -> ParkBooks:
    """Work out how a park's output was used under the day's final schedule, and its premium and imbalance payments."""
    park, site, hours = plain(day.problem.park), plain(day.problem.site_periods), day.problem.terms["period_hours"][0]
    battery_mw = plain(day.problem.periods)["position_mw"]
    available_mw = market.solar_mw if len(market.solar_mw) else park["available_mw"].copy()
    promised_mw = (battery_mw - site["position_mw"]).round(9)
    used_mw = promised_mw.clip(0, np.minimum(available_mw, battery_mw + site["discharge_limit_mw"]).clip(0))
    missed_mw, rest_mw = np.abs(promised_mw - used_mw), _unused_lot_mw(day, available_mw, used_mw)
    used_mw = used_mw + rest_mw

    unseen_eur_per_mwh = market.unseen_eur_per_mwh if len(market.unseen_eur_per_mwh) else 0
    imbalance_eur = rest_mw @ np.nan_to_num(park["closing_bid_eur_per_mwh"] + unseen_eur_per_mwh)
    for t in np.flatnonzero(missed_mw):
        imbalance_eur -= missed_mw[t] * undelivered_eur_per_mwh(day.limits[0], day.products[t])
    stored_mw, lost_mw = np.minimum(used_mw, battery_mw.clip(0)), available_mw - used_mw
    clipped_mw = (available_mw - battery_mw - site["discharge_limit_mw"]).clip(0, lost_mw.clip(0))
    per_hour = {
        "solar_available_mwh": available_mw.sum(),
        "solar_sold_mwh": (used_mw - stored_mw).sum(),
        "solar_stored_mwh": stored_mw.sum(),
        "solar_clipped_mwh": clipped_mw.sum(),
        "solar_curtailed_mwh": (lost_mw - clipped_mw).sum(),
        "solar_imbalance_mwh": (used_mw - promised_mw).sum(),
        "solar_undelivered_mwh": missed_mw.sum(),
        "solar_imbalance_eur": imbalance_eur,
        "premium_eur": park["premium_eur_per_mwh"] @ fed_with_premium_mw(park["is_green"], battery_mw, used_mw),
    }
    return ParkBooks(available_mw, used_mw, {name: float(hours * value) for name, value in per_hour.items()})
