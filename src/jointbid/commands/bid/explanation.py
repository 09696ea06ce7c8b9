"""Explaining the classifier's choice of a strategy by its features, from the model that MLflow holds."""

import tempfile

import mlflow.xgboost
import numpy as np
import pandas as pd
import xgboost as xgb

from jointbid.bidding.bid import Feature
from jointbid.experiments.record.store import Store

MOST_FEATURES = 5


def load_booster(store: Store, run_id: str) -> xgb.Booster:
    with tempfile.TemporaryDirectory() as folder:
        return mlflow.xgboost.load_model(store.client.download_artifacts(run_id, "model", folder))


def top_features(booster: xgb.Booster, features: pd.DataFrame, chosen: int, meanings: dict[str, str]) -> list[Feature]:
    """List the features that most moved one day's odds of pool member `chosen` against the others, either way.

    `features` has that day's row, and `meanings` describes each feature by name. The weights are SHAP values.
    """
    values = features[booster.feature_names].astype(float)
    shap = booster.predict(xgb.DMatrix(values), pred_contribs=True)[0, :, :-1]  # [pool member, feature]
    weights = pd.Series(shap[chosen] - np.delete(shap, chosen, axis=0).mean(axis=0), values.columns, float).round(4)
    return [
        Feature(
            name=name,
            value=value if pd.notna(value := values[name].iloc[0]) else None,
            weight=weights[name],
            description=meanings.get(name, ""),
        )
        for name in weights[weights != 0].abs().nlargest(MOST_FEATURES).index
    ]
