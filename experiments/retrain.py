"""The classifier's daily retrain.

It takes the window of past days, selects the pool, filters the features, searches for hyperparameters if that is due,
fits the classifier, and chooses the day's strategy.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import xgboost as xgb

from jointbid.experiments.classifier import Hyperparameters, fit, probabilities
from jointbid.experiments.correlation import uncorrelated_columns
from jointbid.experiments.protocol import Protocol
from jointbid.experiments.search import Trial, best_trial, draw_candidates, run_trials, walk_forward_folds
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.pool import select_pool
from jointbid.utils.workers import as_they_come, short_turns


@dataclass(frozen=True)
class Training:
    """The data for one day's retrain, all of which is known when that day's offer is chosen.

    `day` is the delivery day. `first_day` and `last_day` are the ends of the training window.
    """

    day: date
    last_day: date
    pool: list[str]
    window_best: str  # The choice of the dynamic baseline
    feature_names: list[str]
    features: Floats  # [training day, kept feature]
    profits_eur: Floats  # [training day, pool member]
    todays_features: Floats  # [1, kept feature]
    first_day: date | None = None


@dataclass(frozen=True)
class Search:
    """The outcome of a hyperparameter search."""

    best: Hyperparameters
    validation_profit_eur: float
    day: date
    # These are known only in the batch that made the search.
    trials: Sequence[Trial] = field(default=(), repr=False, compare=False)
    folds: Sequence[slice] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class Retrain:
    """One day's fitted classifier, with its training data and its probability for each member of the pool."""

    training: Training
    search: Search
    booster: xgb.Booster
    probabilities: list[float]  # In the order of the pool
    fitted: Floats | None = field(default=None, repr=False, compare=False)  # The same for each training day

    @property
    def day(self) -> date:
        return self.training.day

    @property
    def choice(self) -> str:
        """The id of the pool's strategy to which the classifier gives the highest probability."""
        return self.training.pool[int(np.argmax(self.probabilities))]


def _prepare(features: pd.DataFrame, profits: pd.DataFrame, day: date, protocol: Protocol) -> Training | None:
    first, last = map(pd.Timestamp, protocol.window(day))
    known = profits[(profits.index >= first) & (profits.index <= last)]
    if len(known) <= protocol.validation_folds * protocol.fold_days:
        return None
    pool = known.columns[select_pool(known.to_numpy(), protocol.pool_size)]
    past = features.loc[known.index]
    # XGBoost needs one column even if none varies. It then learns how often each strategy wins.
    names = past.columns[uncorrelated_columns(past.to_numpy(float), protocol.correlation_limit) or [0]]
    return Training(
        day=day,
        first_day=known.index[0].date(),
        last_day=known.index[-1].date(),
        pool=list(pool),
        window_best=known.sum().idxmax(),
        feature_names=list(names),
        features=past[names].to_numpy(float),
        profits_eur=known[pool].to_numpy(float),
        todays_features=features.loc[[pd.Timestamp(day)], names].to_numpy(float),
    )


def _search(training: Training, protocol: Protocol, last: Search | None) -> Search:
    seed = protocol.classifier_seed
    candidates = draw_candidates(
        protocol.search_candidates, seed, training.day, last.best if last else None, protocol.grid
    )
    folds = walk_forward_folds(len(training.features), protocol.validation_folds, protocol.fold_days)
    trials = run_trials(training.features, training.profits_eur, folds, candidates, protocol.max_bins, seed)
    best = best_trial(trials)
    return Search(best.candidate, best.most_profit_eur, training.day, trials, folds)


def _conclude(training: Training, search: Search, protocol: Protocol) -> Retrain:
    booster = fit(training.features, training.profits_eur, search.best, protocol.max_bins, protocol.classifier_seed)
    booster.feature_names = training.feature_names
    todays = probabilities(booster, training.todays_features, len(training.pool))[0]
    return Retrain(training, search, booster, todays.tolist(), probabilities(booster, training.features, len(todays)))


def _retrain(
    features: pd.DataFrame, profits: pd.DataFrame, day: date, protocol: Protocol, search: Search, ready: Training | None
) -> Retrain | None:
    training = ready or _prepare(features, profits, day, protocol)
    return _conclude(training, search, protocol) if training else None


def each_retrain(
    features: pd.DataFrame, profits: pd.DataFrame, days: list[date], protocol: Protocol, last_search: Search | None
) -> Iterator[Retrain]:
    """Retrain the classifier for each day, and yield each result as it is ready. `retrain_days` explains the arguments.

    Only the hyperparameter searches run one after another. Pools, fits and the caller's own work then run in parallel.
    """
    profits = profits.sort_index().sort_index(axis="columns")
    plans = []
    for day in days:
        is_due = last_search is None or protocol.is_search_day(day)
        if training := _prepare(features, profits, day, protocol) if is_due else None:
            last_search = _search(training, protocol, last_search)
        if last_search:
            plans.append((features, profits, day, protocol, last_search, training))
    with short_turns():
        yield from filter(None, as_they_come(_retrain, plans))


def retrain_days(
    features: pd.DataFrame,
    profits: pd.DataFrame,
    days: list[date],
    protocol: Protocol,
    last_search: Search | None = None,
) -> list[Retrain]:
    """Retrain the classifier for each of `days`, from `features` [day, feature] and `profits` [day, candidate].

    Each day sees only its own window, whatever else the tables hold. A day is passed over if gaps leave its window with
    no more days than the validation folds need. `last_search` is the newest hyperparameter search before these days.
    """
    return list(each_retrain(features, profits, days, protocol, last_search))
