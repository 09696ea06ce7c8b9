"""Retrains in MLflow: one run for each, nested under the run of their study."""

import hashlib
import json
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mlflow.xgboost
import numpy as np
import pandas as pd
import xgboost as xgb
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric
from mlflow.models import ModelSignature
from mlflow.types import ColSpec, Schema, TensorSpec

from jointbid.experiments.record.outcomes import study_run, study_tags
from jointbid.experiments.record.store import Store, is_shared
from jointbid.experiments.retrain import Retrain
from jointbid.experiments.scores import class_shares, scores
from jointbid.experiments.search import best_trial


def _inputs_digest(retrain: Retrain) -> str:
    training = retrain.training
    facts = (
        training.pool,
        training.window_best,
        training.feature_names,
        retrain.search,
        retrain.probabilities,
    )
    arrays = (training.features, training.profits_eur, training.todays_features)
    return hashlib.sha256(repr(facts).encode() + b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]


def _has_searched(retrain: Retrain) -> bool:
    return retrain.search.day == retrain.day and bool(retrain.search.trials)


def _trials(retrain: Retrain) -> pd.DataFrame:
    """Tabulate the candidates of a retrain's hyperparameter search, with their validation profits.

    A candidate that could no longer win was not fitted on every fold, and has only a bound on its profit.
    """
    search = retrain.search
    return pd.DataFrame(
        trial.candidate._asdict()
        | {
            "folds_fitted": len(trial.fitted),
            "validation_profit_eur": trial.most_profit_eur if len(trial.fitted) == len(search.folds) else None,
            "most_profit_eur": trial.most_profit_eur,
            "is_best": trial.candidate == search.best,
        }
        for trial in search.trials
    )


def _metrics(retrain: Retrain) -> dict[str, float]:
    training, search = retrain.training, retrain.search
    profits_eur, shares = training.profits_eur, class_shares(training.profits_eur)
    metrics = {
        "validation_profit_eur": search.validation_profit_eur,
        "training_days": len(profits_eur),
        "features_kept": len(training.feature_names),
        **{f"probability_{name}": p for name, p in zip(training.pool, retrain.probabilities, strict=True)},
        **{f"share_{name}": share for name, share in zip(training.pool, shares, strict=True)},
    }
    if retrain.fitted is not None:
        metrics |= scores("training", profits_eur, retrain.fitted, shares)
    if _has_searched(retrain):
        fitted = best_trial(search.trials).fitted
        by_fold = (
            scores("validation", profits_eur[fold], fitted[at], class_shares(profits_eur[: fold.start]))
            for at, fold in enumerate(search.folds)
        )
        metrics |= pd.DataFrame(by_fold).mean().to_dict() | {"trials": len(search.trials)}
    return metrics


def _dataset(retrain: Retrain, study_key: str) -> DatasetInput:
    """Describe a retrain's training data for MLflow. The rows themselves stay in the warehouse."""
    training = retrain.training
    days = {"first_day": str(training.first_day), "last_day": str(training.last_day)}
    source = {"tables": ["intermediate.features", "intermediate.strategy_profits"], "study_key": study_key, **days}
    columns = [{"type": "double", "name": name, "required": False} for name in training.feature_names]
    dataset = Dataset(
        name="training window",
        digest=hashlib.sha256(training.features.tobytes() + training.profits_eur.tobytes()).hexdigest()[:16],
        source_type="code",
        source=json.dumps({"tags": source}),
        schema=json.dumps({"mlflow_colspec": columns}),
        profile=json.dumps({"num_rows": len(training.features), "num_elements": training.features.size}),
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])


def _save_artifacts(retrain: Retrain, folder: Path) -> None:
    training, gains = retrain.training, retrain.booster.get_score(importance_type="total_gain")
    pd.Series(gains, dtype=float).sort_values(ascending=False).to_json(folder / "feature_importance.json", indent=1)
    pd.DataFrame(training.todays_features, columns=training.feature_names).to_csv(folder / "features.csv", index=False)
    if _has_searched(retrain):
        _trials(retrain).to_csv(folder / "trials.csv", index_label="trial")
    mlflow.xgboost.save_model(
        retrain.booster,
        str(folder / "model"),
        # With it, pyfunc takes any table that holds these columns.
        signature=ModelSignature(
            Schema([ColSpec("double", name) for name in training.feature_names]),
            Schema([TensorSpec(np.dtype(np.float32), (-1, max(len(training.pool), 2)))]),
        ),
        metadata={"pool": training.pool},
        pip_requirements=[f"xgboost=={xgb.__version__}"],  # Left to infer them, MLflow takes twenty seconds
    )


class Study(Store):
    """A store that records the retrains of one study, which all share their settings and code.

    `key` tells one study from another.
    """

    def __init__(self, key: str, settings: Mapping[str, Any]) -> None:
        super().__init__()
        self.settings, self.tags = settings, study_tags(key, settings)
        self.run_id = study_run(self, key, settings).info.run_id

    def record(self, retrain: Retrain) -> str:
        """Log a retrain with its model as a run under the study's, and return the run's id.

        The same retrain reuses its run. A retrain of the same day on other data replaces the earlier run, unless a bid
        was made from that.
        """
        day, digest = retrain.day.isoformat(), _inputs_digest(retrain)
        run = None
        for earlier in self.find(study_key=self.tags["study_key"], delivery_date=day):
            if earlier.data.tags["inputs_digest"] == digest:
                run = earlier
            elif "last_bid" not in earlier.data.tags and self.may_change(earlier):  # The model behind a bid stays
                self._retire(earlier.info.run_id)
        tags = self.tags | {"kind": "retrain", "delivery_date": day, "inputs_digest": digest}
        run = run or self.start(day, tags, self.run_id)
        run_id: str = run.info.run_id
        if run.info.status != "FINISHED":
            training, search = retrain.training, retrain.search
            with tempfile.TemporaryDirectory() as folder:
                _save_artifacts(retrain, Path(folder))
                self.client.log_artifacts(run_id, folder)
            self.client.log_inputs(run_id, [_dataset(retrain, self.tags["study_key"])])
            if _has_searched(retrain):
                self._log_trials(run_id, retrain)
            # The study's run has the settings, which are the same every day.
            params = {"pool": ",".join(training.pool), "search_date": search.day, **search.best._asdict()}
            self.finish(run_id, params, _metrics(retrain), choice=retrain.choice)
        return run_id

    def _retire(self, run_id: str) -> None:
        if is_shared():  # A copy of this project, warehouse and all, may still rest on that run
            self.client.set_tag(run_id, "replaced", "true")
        else:
            self.client.delete_run(run_id)  # MLflow keeps it, under "Deleted"

    def _log_trials(self, run_id: str, retrain: Retrain) -> None:
        profits_eur, now_ms = _trials(retrain)["validation_profit_eur"].dropna(), int(1000 * time.time())
        self.client.log_batch(run_id, [Metric("trial_profit_eur", eur, now_ms, at) for at, eur in profits_eur.items()])
