"""The time of the pool's MILP and of the paper's full hyperparameter search, on a study's own profits and features."""

import time
from datetime import date
from itertools import combinations
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

from benchmarks.measuring import open_study, show
from jointbid.experiments.classifier import GRID
from jointbid.experiments.protocol import Protocol
from jointbid.experiments.retrain import Search, retrain_days
from jointbid.optimizers.highs import solve_to_optimality
from jointbid.optimizers.pool import build_model, select_pool
from jointbid.project.config import load_settings
from jointbid.project.scaffold import PRESETS


def load_tables(project: Path) -> tuple[pd.DataFrame, pd.DataFrame, Protocol]:
    """Read a study's features by day, its profits by day and candidate, and its settings for training."""
    with open_study(project) as context:
        features = context.fetchdf("SELECT * FROM intermediate.features").set_index("delivery_date").sort_index()
        rows = context.fetchdf("SELECT * FROM marts.daily_profits WHERE is_candidate")
    profits = rows.pivot(index="delivery_date", columns="strategy_id", values="total_profit_eur")
    return features, profits, Protocol.model_validate(load_settings(project).model_dump())


def _pool_seconds(window: np.ndarray[tuple[int, int], np.dtype[np.float64]]) -> float:
    started = time.perf_counter()
    pool = select_pool(window, 3)
    seconds = time.perf_counter() - started
    best_eur = max(window[:, list(each)].max(axis=1).sum() for each in combinations(range(window.shape[1]), 3))
    if window[:, pool].max(axis=1).sum() < best_eur - 0.01:
        raise SystemExit("The pool is not the best one.")
    return seconds


def _stretched(table: pd.DataFrame, days: int) -> pd.DataFrame:
    """Stretch a short study's table to `days` rows, by drawing its days at random and adding 2 % of noise.

    Tables of the same length get the same days.
    """
    rng = np.random.default_rng(1)
    drawn = table.iloc[rng.integers(len(table), size=days)]
    return (drawn * rng.normal(1, 0.02, drawn.shape)).set_axis(pd.date_range(table.index[0], periods=days))


def measure(project: Path) -> None:
    """Print the time of the pool's MILP, and that of one search with its final fit.

    Both need 240 days. Only the long study has that many, so a shorter one is stretched.
    """
    features, profits, protocol = load_tables(project)
    if len(profits) > 250:
        print("Retraining")
    else:
        print("Retraining, on days redrawn from the short study")
        features, profits = _stretched(features.loc[profits.index], 340), _stretched(profits, 340)
        protocol = Protocol.model_validate(dict(protocol) | PRESETS["paper"] | {"first_day": protocol.first_day})
    windows = [profits.to_numpy()[start : start + 240] for start in range(0, len(profits) - 240, 10)]
    select_pool(windows[0], 3)  # Pyomo loads parts of itself on first use
    seconds = [_pool_seconds(window) for window in windows]
    show(f"Pool MILP, mean of {len(windows)} windows", fmean(seconds), "s")
    show("  the slowest", max(seconds), "s")
    started = time.perf_counter()
    for window in windows[::8]:
        solve_to_optimality(build_model(window, 3))
    show("  times faster than on all days and strategies", (time.perf_counter() - started) / sum(seconds[::8]), "x")

    day: date = profits.index[-1].date()
    started = time.perf_counter()
    retrain_days(
        features, profits, [day], protocol.model_copy(update={"search_every_days": 1}), Search(GRID[0], 0, day)
    )
    show(
        f"Search of 21 candidates in 5 folds and final fit, {protocol.max_bins} bins",
        time.perf_counter() - started,
        "s",
    )
