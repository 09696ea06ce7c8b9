"""Retrains in MLflow: one run for each, nested under the run of their study."""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mlflow.xgboost
import xgboost as xgb
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

from jointbid.experiments.retrain import Retrain

EXPERIMENT = "jointbid"
LOCAL_STORE = Path("mlflow.db")
LOCAL_ARTIFACTS = Path("mlartifacts")


def tracking_uri() -> str:
    """`MLFLOW_TRACKING_URI`, or else the SQLite store in the project."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{LOCAL_STORE.absolute().as_posix()}"


def _create_local_store() -> None:
    """Build the schema under another name first. MLflow cannot open a store whose creation was interrupted."""
    draft = LOCAL_STORE.with_name(f"{LOCAL_STORE.name}.draft")
    for leftover in draft.parent.glob(f"{draft.name}*"):
        leftover.unlink()
    store = SqlAlchemyStore(f"sqlite:///{draft.absolute().as_posix()}", LOCAL_ARTIFACTS.absolute().as_uri())
    store.engine.dispose()
    draft.replace(LOCAL_STORE)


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


class Study:
    """The runs that share all settings and code. `key` tells one study from another."""

    def __init__(self, key: str, settings: Mapping[str, Any]) -> None:
        logging.getLogger("mlflow").setLevel(logging.WARNING)
        if not os.environ.get("MLFLOW_TRACKING_URI") and not LOCAL_STORE.exists():
            _create_local_store()
        self.client = MlflowClient(tracking_uri())
        self.settings = settings
        simulated = [name for name, value in settings.items() if name.endswith("_source") and value == "simulated"]
        self.tags = {
            "study": str(settings["study_name"]),
            "study_key": key,
            "simulated_inputs": ", ".join(name.removesuffix("_source") for name in simulated) or "none",
            "looks_ahead": str(settings["information"] == "delivery_day").lower(),
        }
        self.experiment_id = self._experiment_id()
        runs = self._find(kind="study")
        run = runs[0] if runs else self._start(self.tags["study"], kind="study")
        self.run_id = run.info.run_id
        if run.info.status != "FINISHED":
            self._finish(self.run_id, params={}, metrics={})

    def _experiment_id(self) -> str:
        if experiment := self.client.get_experiment_by_name(EXPERIMENT):
            if experiment.lifecycle_stage == "deleted":
                self.client.restore_experiment(experiment.experiment_id)
            return str(experiment.experiment_id)
        is_local = self.client.tracking_uri.startswith("sqlite:")
        return self.client.create_experiment(EXPERIMENT, LOCAL_ARTIFACTS.absolute().as_uri() if is_local else None)

    def _find(self, **tags: str) -> list[Run]:
        wanted = {"study_key": self.tags["study_key"], **tags}
        condition = " AND ".join(f"tags.{name} = '{value}'" for name, value in wanted.items())
        return list(self.client.search_runs([self.experiment_id], condition))

    def _start(self, name: str, **tags: str) -> Run:
        return self.client.create_run(self.experiment_id, tags=self.tags | tags, run_name=name)

    def _finish(self, run_id: str, params: Mapping[str, Any], metrics: Mapping[str, float], **tags: str) -> None:
        now_ms = int(1000 * time.time())
        self.client.log_batch(
            run_id,
            [Metric(name, value, now_ms, 0) for name, value in metrics.items()],
            [Param(name, str(value)) for name, value in {**self.settings, **params}.items()],
            [RunTag(name, value) for name, value in tags.items()],
        )
        self.client.set_terminated(run_id)

    def _log_model(self, run_id: str, booster: xgb.Booster) -> None:
        gains = booster.get_score(importance_type="total_gain")
        ranked = dict(sorted(gains.items(), key=lambda item: item[1], reverse=True))
        self.client.log_dict(run_id, ranked, "feature_importance.json")
        with tempfile.TemporaryDirectory() as folder:
            # Left to infer the requirements, MLflow takes twenty seconds.
            mlflow.xgboost.save_model(booster, folder, pip_requirements=[f"xgboost=={xgb.__version__}"])
            self.client.log_artifacts(run_id, folder, "model")

    def record(self, retrain: Retrain) -> str:
        """The id of the retrain's run. The same retrain again finds its run; one on other data replaces it."""
        day, digest = retrain.day.isoformat(), _inputs_digest(retrain)
        run = None
        for earlier in self._find(delivery_date=day):
            if earlier.data.tags["inputs_digest"] == digest:
                run = earlier
            else:
                self.client.delete_run(earlier.info.run_id)  # MLflow keeps it, under "Deleted"
        parent = {"mlflow.parentRunId": self.run_id}
        run = run or self._start(day, kind="retrain", delivery_date=day, inputs_digest=digest, **parent)
        run_id: str = run.info.run_id
        if run.info.status != "FINISHED":
            training, search = retrain.training, retrain.search
            self._log_model(run_id, retrain.booster)
            self._finish(
                run_id,
                params={"pool": ",".join(training.pool), "search_date": search.day, **search.best._asdict()},
                metrics={
                    "validation_profit_eur": search.validation_profit_eur,
                    "training_days": len(training.profits_eur),
                    "features_kept": len(training.feature_names),
                    **{f"probability_{name}": p for name, p in zip(training.pool, retrain.probabilities, strict=True)},
                },
                choice=retrain.choice,
            )
        return run_id
