"""Retraining the classifier for each day of a batch, and recording each retrain in MLflow."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.classifier import Hyperparameters
from jointbid.experiments.protocol import Protocol
from jointbid.experiments.record.store import explained, study_key
from jointbid.experiments.record.tracking import Study
from jointbid.experiments.retrain import Retrain, Search, each_retrain
from jointbid.python_models.warehouse import query, solver_settings
from jointbid.utils.mlflow_faults import NO_RUN, unless_mlflow_fails


@dataclass(frozen=True)
class RetrainTables:
    """The resolved names of the tables that a retrain reads."""

    settings: str
    features: str
    profits: str
    retrains: str


def _last_search(context: ExecutionContext, table: str, first_day: date, before: date) -> Search | None:
    """Read the latest search for hyperparameters that is stored for a day before `before`, or None if there is none."""
    rows = query(
        context,
        f"""SELECT hyperparameters, validation_profit_eur, search_date FROM {table}
            WHERE delivery_date >= $first_day AND delivery_date < $before ORDER BY delivery_date DESC LIMIT 1""",
        first_day=first_day,
        before=before,
    )
    if rows.empty:
        return None
    text, profit_eur, day = rows.iloc[0]
    return Search(Hyperparameters(**json.loads(text)), float(profit_eur), day.date())


def retrain_frames(
    context: ExecutionContext, tables: RetrainTables, days: list[date], settings: dict[str, Any]
) -> Iterator[pd.DataFrame]:
    """Retrain the classifier for each of `days` that has a full training window, and yield a row for each."""
    protocol = Protocol.model_validate(settings)
    days = [day for day in days if day >= protocol.first_choice_day]
    if not days:
        return
    span = {"first": protocol.window(days[0])[0], "last": days[-1]}
    within = "WHERE delivery_date BETWEEN $first AND $last"
    features = query(context, f"SELECT * FROM {tables.features} {within}", **span).set_index("delivery_date")
    profits = query(
        context,
        f"SELECT delivery_date, strategy_id, total_profit_eur FROM {tables.profits} {within} AND is_candidate",
        **span,
    ).pivot(index="delivery_date", columns="strategy_id", values="total_profit_eur")
    last_search = _last_search(context, tables.retrains, protocol.first_choice_day, days[0])

    trading = solver_settings(context, tables.settings)
    open_study = cache(partial(Study, study_key(tables.retrains), trading | settings))

    @explained()
    def record(retrain: Retrain) -> str:
        return open_study().record(retrain)

    retrains = [
        (unless_mlflow_fails(partial(record, each), f"{NO_RUN}{each.day}"), each)
        for each in each_retrain(features, profits, days, protocol, last_search)
    ]
    yield pd.DataFrame(
        {
            "delivery_date": retrain.day,
            "strategy_id": retrain.choice,
            "pool": retrain.training.pool,
            "probabilities": retrain.probabilities,
            "window_best_strategy_id": retrain.training.window_best,
            "training_days": len(retrain.training.profits_eur),
            "last_training_date": retrain.training.last_day,
            "features_kept": len(retrain.training.feature_names),
            "hyperparameters": json.dumps(retrain.search.best._asdict()),
            "search_date": retrain.search.day,
            "validation_profit_eur": retrain.search.validation_profit_eur,
            "mlflow_run_id": run_id,
        }
        for run_id, retrain in retrains
    )
