"""Logging in MLflow a backtest that was made in memory."""

import warnings
from collections.abc import Mapping
from math import isnan
from typing import Any

import pandas as pd

from jointbid.experiments.record.store import Store, explained

NO_SOURCE = "Python has kept no source of this policy, so its run has none. Define it in a file or a notebook."


def log_backtest(
    name: str,
    params: Mapping[str, Any],
    metrics: Mapping[str, float],
    tags: Mapping[str, str],
    days: pd.DataFrame,
    source: str | None,
) -> str:
    """Log a backtest as an MLflow run, with its days as days.csv and the policy's source as policy.py.

    Return the run's id. If `source` is None, warn that the run has none.
    """
    if source is None:
        warnings.warn(NO_SOURCE, stacklevel=3)
    with explained():
        store = Store()
        run_id = str(store.start(name[:200], {"kind": "backtest"}).info.run_id)
        store.client.log_text(run_id, days.drop(columns="policy").to_csv(index=False), "days.csv")
        if source is not None:
            store.client.log_text(run_id, source, "policy.py")
        store.finish(run_id, params, {key: value for key, value in metrics.items() if not isnan(value)}, **tags)
    return run_id
