"""The paper's seven policies. Each offers one strategy at a price of zero."""

import pandas as pd

from jointbid.experiments.policies.interface import Known, Offer
from jointbid.markets.strategies import benchmarks, strategy_id


def _best(profits_eur: "pd.Series[float]") -> str:
    """A tie goes to the id that sorts first."""
    return str(profits_eur.sort_index().idxmax())


def best_of_day(known: Known) -> Offer:
    return _best(known.profits_eur.iloc[-1])


def best_of_pool(known: Known) -> Offer:
    assert known.classifier
    return _best(known.profits_eur.iloc[-1][known.classifier.pool])


def classified(known: Known) -> Offer:
    assert known.classifier
    return known.classifier.choice


def best_of_window(known: Known) -> Offer:
    return _best(known.profits_eur[pd.Timestamp(known.window_start) :].sum())


def best_of_study(known: Known) -> str:
    return _best(known.profits_eur.round(6).sum())


def only_fcr(known: Known) -> Offer:
    return strategy_id(benchmarks(known.levels_mw)["Only FCR"])


def only_idm(known: Known) -> Offer:
    return strategy_id(benchmarks(known.levels_mw)["Only IDM"])
