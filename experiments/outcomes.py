"""What came of a study, added to its MLflow runs once it is known."""

import re
from collections.abc import Mapping

import pandas as pd
from mlflow.entities import Run

from jointbid.experiments.store import Store

RETRAIN_METRICS = ["realised_profit_eur", "regret_eur", "pool_regret_eur"]


def slug(policy: str) -> str:
    """Such as only_fcr."""
    return re.sub("[^a-z0-9]+", "_", policy.lower())


def _log_news(store: Store, run: Run, metrics: Mapping[str, float]) -> None:
    """MLflow keeps every value that is logged, so an unchanged one is not logged again."""
    known = {name: value for name, value in metrics.items() if pd.notna(value)}
    if news := {name: value for name, value in known.items() if run.data.metrics.get(name) != value}:
        store.log(run.info.run_id, {}, news)


def log_headlines(store: Store, study: Run, summary: pd.DataFrame) -> None:
    """From the rows of marts.policy_summary."""
    metrics = {"days": summary["days"].max()}
    for row in summary.itertuples():
        metrics[f"profit_eur_{slug(row.policy)}"] = row.total_profit_eur
        metrics[f"eur_per_mw_year_{slug(row.policy)}"] = row.total_eur_per_mw_year
    _log_news(store, study, metrics)
    store.log(study.info.run_id, {}, {}, period=f"{summary['first_date'].min():%F} to {summary['last_date'].max():%F}")


def log_retrains(store: Store, study: Run, outcomes: pd.DataFrame) -> None:
    """`outcomes` has `RETRAIN_METRICS` by the id of each retrain's run."""
    for run in store.find(study_key=study.data.tags["study_key"], kind="retrain"):
        if run.info.run_id in outcomes.index:
            _log_news(store, run, outcomes.loc[run.info.run_id, RETRAIN_METRICS].to_dict())
