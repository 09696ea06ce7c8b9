"""The paper's seven policies. Each offers one strategy at a price of zero."""

import pandas as pd

from jointbid.experiments.policies.interface import Known, Offer
from jointbid.markets.strategies import benchmarks, strategy_id


def _best(profits_eur: "pd.Series[float]") -> str:
    """Return the id of the strategy with the highest profit. A tie goes to the id that sorts first."""
    return str(profits_eur.sort_index().idxmax())


def best_of_day(known: Known) -> Offer:
    """Offer the candidate that earns most on the delivery day itself. This benchmark needs hindsight."""
    return _best(known.profits_eur.iloc[-1])


def best_of_pool(known: Known) -> Offer:
    """Offer the pool member that earns most on the delivery day itself. This benchmark needs hindsight."""
    assert known.classifier
    return _best(known.profits_eur.iloc[-1][known.classifier.pool])


def classified(known: Known) -> Offer:
    """Offer the pool member that the classifier has chosen. This is the paper's LCS."""
    assert known.classifier
    return known.classifier.choice


def best_of_window(known: Known) -> Offer:
    """Offer the candidate that earned most over the training window. This is the paper's dynamic baseline, DB."""
    return _best(known.profits_eur[pd.Timestamp(known.window_start) :].sum())


def best_of_study(known: Known) -> str:
    """Offer the candidate that earns most over the whole study. This is the paper's static baseline, SB."""
    return _best(known.profits_eur.round(6).sum())


def only_fcr(known: Known) -> Offer:
    """Offer the top level of FCR in every block."""
    return strategy_id(benchmarks(known.levels_mw)["Only FCR"])


def only_idm(known: Known) -> Offer:
    """Offer no FCR, so that the whole battery trades on the intraday market."""
    return strategy_id(benchmarks(known.levels_mw)["Only IDM"])
