"""What the presets' shortcuts, fewer bins and rarer searches, do to the profit of LCS."""

import json
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.measuring import show
from benchmarks.retraining import load_tables
from jointbid.experiments.classifier import Hyperparameters
from jointbid.experiments.retrain import Search, retrain_days
from jointbid.utils.workers import in_parallel

EVERY_DAYS = 4  # A fit with 256 bins takes seconds


def measure(project: Path) -> None:
    """Print how the profit of LCS changes with 256 bins, and with only one search.

    Each variant refits on a sample of the study's days, and is compared with the study's own choices.
    """
    features, profits, protocol = load_tables(project)
    chosen = duckdb.read_parquet(str(project / "exports/retrains.parquet")).filter("is_chosen").df()
    print("Shortcuts")
    if len(chosen) < 100:
        print("  Needs --long.")
        return
    searches = [
        Search(Hyperparameters(**json.loads(row.hyperparameters)), 0, row.search_date.date())
        for row in chosen.itertuples()
    ]
    rows = range(1, len(chosen), EVERY_DAYS)

    def gain_eur(row: int, max_bins: int, search: Search) -> float:
        day, variant = chosen["delivery_date"][row], {"max_bins": max_bins, "search_every_days": 10**6}
        (retrain,) = retrain_days(features, profits, [day.date()], protocol.model_copy(update=variant), search)
        return profits.loc[day, retrain.choice] - profits.loc[day, chosen["strategy_id"][row]]

    variants = {
        f"256 bins instead of {protocol.max_bins}": [(row, 256, searches[row]) for row in rows],
        f"One search, not one every {protocol.search_every_days} days": [
            (row, protocol.max_bins, searches[0]) for row in rows
        ],
    }
    for name, tasks in variants.items():
        gains = pd.Series(in_parallel(gain_eur, tasks))
        show(f"{name}: gain per day", gains.mean(), "EUR")
        show(f"  its standard error, on {len(gains)} days", gains.sem(), "EUR")
        show("  days with another choice", 100 * (gains != 0).mean(), "%")
