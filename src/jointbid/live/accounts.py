"""The running figures of a day's live trading: what its orders have stored and gained, and the cycles used."""

import numpy as np

from jointbid.bidding.standing import Standing
from jointbid.site.inequalities import stored_mw
from jointbid.utils.arrays import Floats


def _hours_until(standing: Standing, until_s: float) -> Floats:
    """Return how many hours of each quarter hour have passed by a time."""
    return np.asarray((until_s / 900 - np.arange(standing.site.quarters)).clip(0, 1) / 4)


def _stored_by_mwh(standing: Standing, part_mw: Floats, until_s: float = np.inf) -> float:
    """Compute what a part of the battery's schedule adds to the SoC by `until_s`, in seconds since midnight."""
    with_mw, battery = standing.position.schedule_mw(standing.site.quarters), standing.site.battery
    added_mw = stored_mw(battery, with_mw) - stored_mw(battery, with_mw - part_mw)
    return float(added_mw @ _hours_until(standing, until_s))


def own_stored_mwh(standing: Standing, until_s: float = np.inf) -> float:
    """Compute what our own fills and our changes to a solar park's use add to the SoC.

    It counts until `until_s`, in seconds since midnight, or else until the day's end.
    """
    journal = standing.record.journal
    assert journal
    return _stored_by_mwh(standing, np.add(journal.own.bought_mw, journal.own_use_mw), until_s)


def gain_eur(standing: Standing) -> float:
    """Compute what our own orders have gained: their cash after fees and wear, plus the energy that they stored.

    That energy is valued at the market's usual price when they were made. A solar park's part of the orders is left
    out, because buying back its shortfall is no loss of trading, and selling its output must not hide one.
    """
    assert standing.record.journal
    of_park = standing.record.journal.own_of_park
    own, settings, battery = standing.record.journal.own, standing.settings, standing.site.battery
    usual_eur_per_mwh = standing.record.journal.usual_eur_per_mwh
    if usual_eur_per_mwh is None:
        usual_eur_per_mwh = (settings.shortfall_price_eur_per_mwh + settings.surplus_price_eur_per_mwh) / 2
    with_mw = standing.position.schedule_mw(standing.site.quarters)
    bought_mw, traded_mwh = np.subtract(own.bought_mw, of_park.bought_mw), own.traded_mwh - of_park.traded_mwh
    worn_mwh = (np.abs(with_mw) - np.abs(with_mw - bought_mw)).sum() / 4
    costs_eur = settings.fee_eur_per_mwh * traded_mwh + battery.degradation_eur_per_mwh * worn_mwh
    return float(own.cash_eur - of_park.cash_eur - costs_eur + usual_eur_per_mwh * _stored_by_mwh(standing, bought_mw))


def cycles(standing: Standing, until_s: float = np.inf) -> float:
    """Return the full cycles that the schedule has used by a time, or else by the day's end."""
    schedule_mw = standing.position.schedule_mw(standing.site.quarters)
    return float(np.abs(schedule_mw) @ _hours_until(standing, until_s) / (2 * standing.settings.capacity_mwh))
