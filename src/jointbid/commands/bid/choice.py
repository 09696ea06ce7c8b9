"""What a policy offers for one day, by the code that the backtest runs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from jointbid.bidding.bid import Feature
from jointbid.commands.bid.room import day_limits_mw, reserve_room, tightest_by_block
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.experiments.policies.interface import Known, Step, Verdict, at_any_price
from jointbid.experiments.policies.registry import Policy
from jointbid.markets.reserves import FCR
from jointbid.markets.strategies import benchmarks, strategy_id
from jointbid.optimizers.compiled import Floats
from jointbid.optimizers.stacking import Site
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.policy_plans import BENCHMARKS, history_settings, tables_read
from jointbid.project.policies import CLASSIFIER
from jointbid.project.settings import Settings
from jointbid.python_models.policy_history import History, OfferTables
from jointbid.python_models.reserve_gates import ReserveDay
from jointbid.python_models.warehouse import query

FEATURES, PROFITS = "intermediate.features", "intermediate.strategy_profits"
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


def reserve_day(
    outlook: Outlook,
    settings: Settings,
    policy: Policy,
    stated: Mapping[str, Sequence[int]] | None = None,
    limits_mw: Floats | None = None,
) -> ReserveDay:
    """The tables are those that the policy's backtest reads. Trading ends on last_day, and the others go on."""
    names = tables_read(policy.entry, settings)
    names.pop("retrains", None)  # `choice_of` makes the day's
    names.setdefault("intraday", BENCHMARKS)  # A fixed offer also says how far its backtest goes
    if not outlook.project.get_model(policy.entry.table):  # Older models have all strategies in one table
        names["intraday"] = [PROFITS]
    del names["grid_limits"]  # The files may be newer
    traded = {PROFITS, *names["intraday"]}
    tables = OfferTables.resolved(names, lambda n: outlook.resolve_table(n) if n in traded else outlook.table_of(n))
    past = History(outlook, tables, outlook.day, history_settings(settings, policy.entry))
    day, stated = outlook.day, stated or {}
    limits_mw = day_limits_mw(settings, day) if limits_mw is None else limits_mw
    blocks_mw, fcr_mw = tightest_by_block(limits_mw, day), np.array(stated.get(FCR, 0))
    # FCR that a later limit leaves no room for still stands. It takes its whole block.
    past.limits[day] = np.where(
        fcr_mw > Site(settings.battery, 0, blocks_mw).connection_mw.min(axis=0), fcr_mw, blocks_mw
    )
    return ReserveDay(policy, past, day, reserve_room(settings, day, limits_mw), stated)


def inputs_read(reserves: ReserveDay) -> set[str]:
    """Of profits, fcr_prices, afrr_prices and features. A policy shows it by what it reads on a trial."""
    if CLASSIFIER in reserves.policy.entry.needs:
        return {"profits", *MADE_FROM["features"]}
    if not reserves.can_decide:
        return {"profits"}
    used: set[str] = set()

    class Watched(Known):
        def __getattribute__(self, name: str) -> Any:
            used.update(*MADE_FROM.values() if name == "__dict__" else [MADE_FROM.get(name, ())])
            return super().__getattribute__(name)

    with suppress(InputError):  # A gap that it has run into is the better message
        reserves.policy.steps(Watched(**vars(reserves.past.at(reserves.day))))
    return used


def fixed_choice(settings: Settings, policy: str) -> Choice:
    return Choice(at_any_price(strategy_id(benchmarks(settings.levels_mw)[policy])))


def _too_few_days(day: date) -> InputError:
    return InputError(f"No bid for {day}: too few days of its training window have all inputs. See data_coverage.")


def _classified(outlook: Outlook, reserves: ReserveDay) -> dict[str, Any]:
    """Retrain, also for the days between last_day and the bid's: one of them may be due for a search."""
    # Importing MLflow and XGBoost takes seconds.
    from jointbid.commands.bid.explanation import load_booster, top_features
    from jointbid.experiments.record.store import Store, explained

    day, table = outlook.day, outlook.table_of(FEATURES)
    retrains = outlook.rows("intermediate.retrains", min(outlook.last_day + DAY, day), day)
    if retrains.empty or (retrain := retrains.iloc[-1]).delivery_date.date() != day:
        raise _too_few_days(day)
    pool, run_id = list(retrain.pool), retrain.mlflow_run_id
    reserves.past.verdicts[day] = Verdict(pool, retrain.strategy_id)
    reserves.known.cache_clear()
    with explained():
        (store := Store()).client.set_tag(run_id, "last_bid", str(day))
        booster = load_booster(store, run_id)
    features = query(outlook, f"FROM {table} WHERE delivery_date = $day", day=day)
    meanings = outlook.project.get_model(FEATURES, raise_if_missing=True).column_descriptions or {}
    return {
        "mlflow_run_id": run_id,
        "model_uri": f"runs:/{run_id}/model",
        "probabilities": dict(zip(pool, retrain.probabilities, strict=True)),
        "top_features": top_features(booster, features, pool.index(retrain.strategy_id), meanings),
    }


def _tracked(outlook: Outlook, policy: Policy) -> dict[str, Any]:
    """The policy's own run, or else the study's."""
    if not outlook.project.get_model("marts.tracked_runs"):
        return {}
    sql = """SELECT mlflow_run_id FROM marts.tracked_runs
             WHERE kind = 'study' OR (kind = 'policy' AND name = $name) ORDER BY kind"""
    return {"mlflow_run_id": next(iter(query(outlook, sql, name=policy.name)["mlflow_run_id"]), "")}


def choice_of(outlook: Outlook, reserves: ReserveDay, decides: bool = True) -> Choice:
    """Unless it `decides`, only what stands behind the policy."""
    policy, retrains = reserves.policy, decides and CLASSIFIER in reserves.policy.entry.needs
    basis = _classified(outlook, reserves) if retrains else _tracked(outlook, policy)
    if decides and not reserves.can_decide:
        raise _too_few_days(outlook.day)
    traded = reserves.known(FCR).intraday_eur.index
    return Choice(reserves.decided(FCR)[FCR] if decides else [], traded[-1].date() if len(traded) else None, **basis)
