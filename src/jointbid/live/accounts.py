"""The live day's own accounts: what its orders have gained, and the cycles that are used."""

import numpy as np

from jointbid.bidding.standing import Standing
from jointbid.site.inequalities import stored_mw
from jointbid.utils.arrays import Floats


def _hours_until(standing: Standing, until_s: float) -> Floats:
    """Return how many hours of each quarter hour have passed by a time."""
    return np.asarray((until_s / 900 - np.arange(standing.site.quarters)).clip(0, 1) / 4)


def own_stored_mwh(standing: Standing, until_s: float = np.inf) -> float:
    """Return what the fills of our own orders add to the SoC by a time, or else by the day's end."""
    assert standing.record.journal
    with_mw, battery = standing.position.schedule_mw(standing.site.quarters), standing.site.battery
    without_mw = with_mw - standing.record.journal.own.bought_mw
    return float((stored_mw(battery, with_mw) - stored_mw(battery, without_mw)) @ _hours_until(standing, until_s))


def gain_eur(standing: Standing) -> float:
    """Return the cash of our own orders after fees and wear, with the energy that they stored at its usual price."""
    assert standing.record.journal
    own, settings, battery = standing.record.journal.own, standing.settings, standing.site.battery
    usual_eur_per_mwh = standing.record.journal.usual_eur_per_mwh
    if usual_eur_per_mwh is None:
        usual_eur_per_mwh = (settings.shortfall_price_eur_per_mwh + settings.surplus_price_eur_per_mwh) / 2
    with_mw = standing.position.schedule_mw(standing.site.quarters)
    worn_mwh = (np.abs(with_mw) - np.abs(with_mw - own.bought_mw)).sum() / 4
    costs_eur = settings.fee_eur_per_mwh * own.traded_mwh + battery.degradation_eur_per_mwh * worn_mwh
    return float(own.cash_eur - costs_eur + usual_eur_per_mwh * own_stored_mwh(standing))


def cycles(standing: Standing, until_s: float = np.inf) -> float:
    """Return the full cycles that the schedule has used by a time, or else by the day's end."""
    schedule_mw = standing.position.schedule_mw(standing.site.quarters)
    return float(np.abs(schedule_mw) @ _hours_until(standing, until_s) / (2 * standing.settings.capacity_mwh))
