"""What a policy offers for one day, by the models that the backtest runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from jointbid.bidding.bid import Feature
from jointbid.commands.bid.explanation import load_booster, top_features
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import Step, at_any_price
from jointbid.experiments.policies.registry import Policy
from jointbid.experiments.record.outcomes import policy_run
from jointbid.experiments.record.store import Store
from jointbid.pipeline.outlook import Outlook
from jointbid.python_models.warehouse import query

FEATURES = "intermediate.features"


@dataclass(frozen=True)
class Choice:
    """A policy's offer, and what stands behind it."""

    steps: Sequence[Step]
    last_training_date: date
    mlflow_run_id: str
    model_uri: str | None = None
    probabilities: dict[str, float] = field(default_factory=dict)
    top_features: list[Feature] = field(default_factory=list)


def _retrain(outlook: Outlook) -> Any:
    """The days between last_day and the bid's are retrained too: one of them may be due for a search."""
    day = outlook.day
    retrains = outlook.rows("intermediate.retrains", min(outlook.last_day + DAY, day), day)
    if retrains.empty or retrains["delivery_date"].iloc[-1].date() != day:
        raise InputError(f"No bid for {day}: too few days of its training window have all inputs. See data_coverage.")
    return retrains.iloc[-1]


def _classified(outlook: Outlook, store: Store, retrain: Any) -> Choice:
    pool, run_id = list(retrain.pool), retrain.mlflow_run_id
    features = query(outlook, f"FROM {outlook.resolve_table(FEATURES)} WHERE delivery_date = $day", day=outlook.day)
    meanings = outlook.project.get_model(FEATURES, raise_if_missing=True).column_descriptions or {}
    return Choice(
        at_any_price(retrain.strategy_id),
        retrain.last_training_date.date(),
        run_id,
        model_uri=f"runs:/{run_id}/model",
        probabilities=dict(zip(pool, retrain.probabilities, strict=True)),
        top_features=top_features(load_booster(store, run_id), features, pool.index(retrain.strategy_id), meanings),
    )


def _offered(outlook: Outlook, store: Store, retrain: Any, policy: Policy) -> Choice:
    offers = outlook.rows("intermediate.policy_offers", outlook.day, outlook.day)
    steps = offers.loc[offers["policy"] == policy.name, ["block_number", "offer_mw", "price_eur_per_mw"]]
    study = store.client.get_run(store.client.get_run(retrain.mlflow_run_id).data.tags["mlflow.parentRunId"])
    run_id = policy_run(store, study, policy).info.run_id
    return Choice([Step(*row) for row in steps.itertuples(index=False)], retrain.last_training_date.date(), run_id)


def choose(outlook: Outlook, store: Store, policy: str | Policy) -> Choice:
    """Every policy needs the day's retrain, because the backtest counts only the days that have one."""
    outlook.extend(FEATURES)
    retrain = _retrain(outlook)
    if isinstance(policy, Policy):
        return _offered(outlook, store, retrain, policy)
    if policy == "LCS":
        return _classified(outlook, store, retrain)
    strategy_id = retrain.window_best_strategy_id
    if policy != "DB":
        fixed = query(outlook, "FROM staging.strategies WHERE benchmark_policy = $policy", policy=policy)
        strategy_id = fixed["strategy_id"].item()
    return Choice(at_any_price(strategy_id), retrain.last_training_date.date(), retrain.mlflow_run_id)
