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


def run_frames(
    context: ExecutionContext, retrains: str, profits: str, summary: str, afrr: bool = False
) -> Iterator[pd.DataFrame]:
    """The arguments are resolved table names. A study without policies has no runs."""
    totals = query(context, f"SELECT * FROM {summary}")
    if totals.empty:
        return
    # Importing MLflow takes seconds.
    from jointbid.experiments.record.outcomes import log_headlines, log_policy, log_retrains, policy_run
    from jointbid.experiments.record.store import Store, explained, study_key

    days = query(
        context,
        f"""SELECT delivery_date, policy, own.strategy_id, mlflow_run_id, total_profit_eur AS realised_profit_eur,
                MAX(total_profit_eur) FILTER (policy_order = 1) OVER that_day - total_profit_eur AS regret_eur,
                MAX(total_profit_eur) FILTER (policy_order = 2) OVER that_day - total_profit_eur AS pool_regret_eur
            FROM {profits} AS own JOIN {retrains} USING (delivery_date)
            WINDOW that_day AS (PARTITION BY delivery_date) ORDER BY delivery_date""",
    )
    with explained():
        store = Store()
        for study in store.find(study_key=study_key(retrains), kind="study")[:1]:
            log_headlines(store, study, totals)
            log_retrains(store, study, days[days["policy"] == "LCS"].set_index("mlflow_run_id"))
            runs = [("study", study.data.tags["study"], study.info.run_id)]
            policies = load_policies(take_fault=lambda path, fault: None, afrr=afrr)
            for policy in (each for each in policies if each.name in set(totals["policy"])):
                run, own = policy_run(store, study, policy), days[days["policy"] == policy.name]
                log_policy(store, run, totals.set_index("policy").loc[policy.name], own[DAY_COLUMNS])
                runs.append(("policy", policy.name, run.info.run_id))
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

        key = hashlib.sha256(repr(sorted(settings.items())).encode()).hexdigest()[:16]
        tags = {
            "study": settings["study_name"],
            "learnt_key": key,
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
