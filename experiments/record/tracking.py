"""Retrains in MLflow: one run for each, nested under the run of their study."""

import hashlib
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mlflow.xgboost
import pandas as pd
import xgboost as xgb
from mlflow.models import ModelSignature
from mlflow.types import ColSpec, Schema

from jointbid.experiments.record.outcomes import study_run, study_tags
from jointbid.experiments.record.store import Store
from jointbid.experiments.retrain import Retrain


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


def _save_artifacts(retrain: Retrain, folder: Path) -> None:
    training, gains = retrain.training, retrain.booster.get_score(importance_type="total_gain")
    pd.Series(gains, dtype=float).sort_values(ascending=False).to_json(folder / "feature_importance.json", indent=1)
    pd.DataFrame(training.todays_features, columns=training.feature_names).to_csv(folder / "features.csv", index=False)
    mlflow.xgboost.save_model(
        retrain.booster,
        str(folder / "model"),
        # With it, pyfunc takes any table that holds these columns.
        signature=ModelSignature(Schema([ColSpec("double", name) for name in training.feature_names])),
        metadata={"pool": training.pool},
        pip_requirements=[f"xgboost=={xgb.__version__}"],  # Left to infer them, MLflow takes twenty seconds
    )


class Study(Store):
    """The runs that share all settings and code. `key` tells one study from another."""

    def __init__(self, key: str, settings: Mapping[str, Any]) -> None:
        super().__init__()
        self.settings, self.tags = settings, study_tags(key, settings)
        self.run_id = study_run(self, key, settings).info.run_id

    def record(self, retrain: Retrain) -> str:
        """The id of the retrain's run. The same retrain again finds its run; one on other data replaces it."""
        day, digest = retrain.day.isoformat(), _inputs_digest(retrain)
        run = None
        for earlier in self.find(study_key=self.tags["study_key"], delivery_date=day):
            if earlier.data.tags["inputs_digest"] == digest:
                run = earlier
            elif "last_bid" not in earlier.data.tags:  # The model behind a bid stays
                self.client.delete_run(earlier.info.run_id)  # MLflow keeps it, under "Deleted"
        tags = self.tags | {"kind": "retrain", "delivery_date": day, "inputs_digest": digest}
        run = run or self.start(day, tags, self.run_id)
        run_id: str = run.info.run_id
        if run.info.status != "FINISHED":
            training, search = retrain.training, retrain.search
            with tempfile.TemporaryDirectory() as folder:
                _save_artifacts(retrain, Path(folder))
                self.client.log_artifacts(run_id, folder)
            self.finish(
                run_id,
                {**self.settings, "pool": ",".join(training.pool), "search_date": search.day, **search.best._asdict()},
                metrics={
                    "validation_profit_eur": search.validation_profit_eur,
                    "training_days": len(training.profits_eur),
                    "features_kept": len(training.feature_names),
                    **{f"probability_{name}": p for name, p in zip(training.pool, retrain.probabilities, strict=True)},
                },
                choice=retrain.choice,
            )
        return run_id
