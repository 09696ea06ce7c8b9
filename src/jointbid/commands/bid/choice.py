"""What a policy offers for one day, by the code that the backtest runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointbid.bidding.bid import Feature
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import Known, Step, at_any_price
from jointbid.experiments.policies.registry import Policy
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.pipeline.outlook import Outlook
from jointbid.project.config import load_settings
from jointbid.project.settings import Settings
from jointbid.python_models.market_tables import AfrrTables
from jointbid.python_models.policy_history import History, OfferTables
from jointbid.python_models.warehouse import query

if TYPE_CHECKING:  # Importing MLflow and XGBoost takes seconds, which a refusal should not
    from jointbid.experiments.record.store import Store

FEATURES = "intermediate.features"
FIXED = ("Only FCR", "Only IDM")
# The newest inputs that each table of `Known` is made from.
MADE_FROM = {
    "profits_eur": {"profits"},
    "intraday_eur": {"profits"},
    "fcr_prices": {"fcr_prices"},
    "features": {"features", "fcr_prices"},
    "afrr_prices": {"afrr_prices"},
    "afrr_forecast": {"afrr_prices"},  # It does without its other inputs, and so does the usual shape of prices
}


@dataclass(frozen=True)
class Choice:
    """A policy's offer, and what stands behind it."""

    steps: Sequence[Step]
    last_training_date: date | None = None
    mlflow_run_id: str = ""
    model_uri: str | None = None
    probabilities: dict[str, float] = field(default_factory=dict)
    top_features: list[Feature] = field(default_factory=list)


def history_for(outlook: Outlook, settings: Settings) -> History:
    afrr = AfrrTables(*map(outlook.table_of, AfrrTables())) if settings.afrr else None
    profits = outlook.resolve_table("intermediate.strategy_profits")
    tables = OfferTables(outlook.table_of(FEATURES), profits, outlook.table_of("staging.fcr_prices"), afrr=afrr)
    return History(outlook, tables, outlook.day, dict(settings) | {"power_mw": settings.reserve_power_mw})


def inputs_used(outlook: Outlook, settings: Settings, policy: str | Policy) -> set[str]:
    """Of profits, fcr_prices and features. A policy's file shows it by what it reads on a trial."""
    if isinstance(policy, str):
        return set() if policy in FIXED else {"profits"} | (MADE_FROM["features"] if policy == "LCS" else set())
    used: set[str] = set()

    class Watched(Known):
        def __getattribute__(self, name: str) -> Any:
            used.update(*MADE_FROM.values() if name == "__dict__" else [MADE_FROM.get(name, ())])
            return super().__getattribute__(name)

    with suppress(InputError):  # A gap that it has run into is the better message
        policy.steps(Watched(**vars(history_for(outlook, settings).at(outlook.day))))
    return used


def fixed_choice(settings: Settings, policy: str) -> Choice:
    return Choice(at_any_price(strategy_id(benchmarks(settings.levels_mw)[policy])))


def _retrain(outlook: Outlook) -> Any:
    """The days between last_day and the bid's are retrained too: one of them may be due for a search."""
    day = outlook.day
    retrains = outlook.rows("intermediate.retrains", min(outlook.last_day + DAY, day), day)
    if retrains.empty or retrains["delivery_date"].iloc[-1].date() != day:
        raise InputError(f"No bid for {day}: too few days of its training window have all inputs. See data_coverage.")
    return retrains.iloc[-1]


def _classified(outlook: Outlook, store: "Store", retrain: Any) -> Choice:
    from jointbid.commands.bid.explanation import load_booster, top_features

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


def choose(outlook: Outlook, store: "Store", policy: str | Policy) -> Choice:
    """Every policy gets the day's retrain, because the backtest counts only the days that have one."""
    from jointbid.experiments.record.outcomes import policy_run

    outlook.extend(FEATURES)
    retrain, settings = _retrain(outlook), load_settings(Path())
    run_id = retrain.mlflow_run_id
    if isinstance(policy, Policy):
        steps = policy.steps(history_for(outlook, settings).at(outlook.day))
        study = store.client.get_run(store.client.get_run(run_id).data.tags["mlflow.parentRunId"])
        return Choice(steps, retrain.last_training_date.date(), policy_run(store, study, policy).info.run_id)
    if policy == "LCS":
        return _classified(outlook, store, retrain)
    offer = at_any_price(retrain.window_best_strategy_id) if policy == "DB" else fixed_choice(settings, policy).steps
    return Choice(offer, retrain.last_training_date.date(), run_id)
