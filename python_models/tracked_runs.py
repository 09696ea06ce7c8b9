"""The study's results go to MLflow, and the ids of its runs come back."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.registry import load_policies
from jointbid.python_models.warehouse import query

RUN_COLUMNS = ["kind", "name", "mlflow_run_id"]
DAY_COLUMNS = ["delivery_date", "strategy_id", "realised_profit_eur", "regret_eur"]


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def run_frames(
    context: ExecutionContext,
    retrains: str,
    profits: str,
    summary: str,
    afrr: bool = False,
    study: tuple[str, Mapping[str, Any]] | None = None,
) -> Iterator[pd.DataFrame]:
    """The tables' names are resolved, and there may be no retrains. `study` is a backtest's table and its settings."""
    # Importing MLflow takes seconds.
    from jointbid.experiments.record.outcomes import (
        log_headlines,
        log_policy,
        log_retrains,
        log_traded_prices,
        policy_run,
        study_run,
    )
    from jointbid.experiments.record.store import Store, explained, study_key

    totals = query(context, f"FROM {summary}").set_index("policy", drop=False)
    days = query(
        context,
        f"""SELECT delivery_date, policy, strategy_id, total_profit_eur AS realised_profit_eur,
                MAX(total_profit_eur) FILTER (policy_order = 1) OVER that_day - total_profit_eur AS regret_eur,
                MAX(total_profit_eur) FILTER (policy_order = 2) OVER that_day - total_profit_eur AS pool_regret_eur
            FROM {profits} WINDOW that_day AS (PARTITION BY delivery_date) ORDER BY delivery_date""",
    )
    with explained():
        store = Store()
        key = study_key(retrains) if retrains or not study else _digest([study[0], sorted(study[1].items())])
        for own in [study_run(store, key, study[1])] if study else store.find(study_key=key, kind="study")[:1]:
            runs = [("study", own.data.tags["study"], own.info.run_id)]
            if len(totals):
                log_headlines(store, own, totals)
            if retrains:
                ids = query(context, f"SELECT delivery_date, mlflow_run_id FROM {retrains}")
                log_retrains(store, own, days[days["policy"] == "LCS"].merge(ids).set_index("mlflow_run_id"))
            for policy in load_policies(take_fault=lambda path, fault: None, afrr=afrr):
                if policy.name in totals.index:
                    run, its_days = policy_run(store, own, policy), days[days["policy"] == policy.name]
                    log_policy(store, run, totals.loc[policy.name], its_days[DAY_COLUMNS])
                    runs.append(("policy", policy.name, run.info.run_id))
            if len(totals) and "rests_on" in totals:
                log_traded_prices(store, own, totals["rests_on"].iloc[0])
            yield pd.DataFrame(runs, columns=RUN_COLUMNS)


def forecast_run_frames(context: ExecutionContext, summary: str, study_name: str) -> Iterator[pd.DataFrame]:
    """A run for each market that is forecast. `summary` is a resolved name, whose version tells the runs apart."""
    if rows := query(context, f"FROM {summary}").to_dict("records"):
        from jointbid.experiments.record.outcomes import log_forecast
        from jointbid.experiments.record.store import Store, explained

        tags = {"study": study_name, "forecast_key": summary.rpartition("__")[2].strip('"')}
        with explained():
            store = Store()
            runs = [("forecast", row["market"], log_forecast(store, tags, row)) for row in rows]
        yield pd.DataFrame(runs, columns=RUN_COLUMNS)


def learnt_run_frames(context: ExecutionContext, rules: str, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """A run for the `auto` settings, if there are any. `rules` is a resolved name."""
    if len(days := query(context, f"FROM {rules} ORDER BY delivery_date")):
        from jointbid.experiments.record.outcomes import log_learnt
        from jointbid.experiments.record.store import Store, explained

        tags = {
            "study": settings["study_name"],
            "learnt_key": _digest(sorted(settings.items())),
            "simulated_inputs": days["simulated_inputs"].iloc[0],
        }
        with explained():
            yield pd.DataFrame([("learnt", "rules", log_learnt(Store(), tags, days))], columns=RUN_COLUMNS)


def calibration_run_frames(context: ExecutionContext, calibration: str, study_name: str) -> Iterator[pd.DataFrame]:
    """A run for each direction of aFRR and each gate. `calibration` is a resolved name."""
    for (market, gate), rows in query(context, f"FROM {calibration}").groupby(["market", "gate"]):
        from jointbid.experiments.afrr_forecasts import SETTINGS
        from jointbid.experiments.record.outcomes import log_quantiles
        from jointbid.experiments.record.store import Store, explained

        name = f"{market} at the {gate} gate"
        tags = {"study": study_name, "forecast_key": calibration.rpartition("__")[2].strip('"'), "market": name}
        with explained():
            yield pd.DataFrame([("forecast", name, log_quantiles(Store(), tags, SETTINGS, rows))], columns=RUN_COLUMNS)
