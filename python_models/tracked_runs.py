"""Logging a study's results to MLflow. The models that do so store the ids of the MLflow runs."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import Any, ParamSpec

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.policies.loading import load_policies
from jointbid.python_models.feature_names import chosen_features
from jointbid.python_models.warehouse import query
from jointbid.utils import environment
from jointbid.utils.mlflow_faults import unless_mlflow_fails

RUN_COLUMNS = ["kind", "name", "mlflow_run_id"]
DAY_COLUMNS = ["delivery_date", "strategy_id", "realised_profit_eur", "regret_eur"]

Given = ParamSpec("Given")


def _without_rows_on_a_fault(log: Callable[Given, Iterator[pd.DataFrame]]) -> Callable[Given, Iterator[pd.DataFrame]]:
    """Decorate a function that logs to MLflow, so that it yields nothing if MLflow fails and is optional."""

    @wraps(log)
    def frames(*arguments: Given.args, **named: Given.kwargs) -> Iterator[pd.DataFrame]:
        yield from unless_mlflow_fails(lambda: list(log(*arguments, **named)), [])

    return frames


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _outcomes(context: ExecutionContext, retrains: str, candidates: str, days: pd.DataFrame) -> pd.DataFrame:
    """Return what LCS and each candidate earned on each retrain's day, indexed by the retrain's MLflow run.

    The profits are missing for a day that is not scored.
    """
    ids = query(context, f"SELECT delivery_date, mlflow_run_id FROM {retrains}")
    outcomes = ids.merge(days[days["policy"] == "LCS"], "left").set_index("mlflow_run_id")
    if candidates:
        sql = f"""SELECT delivery_date, MAP(LIST(strategy_id), LIST(total_profit_eur)) AS profits_eur FROM {candidates}
                  WHERE LIST_CONTAINS($days, delivery_date) GROUP BY ALL"""
        rows = context.engine_adapter.cursor.execute(sql, {"days": [*{each.date() for each in days["delivery_date"]}]})
        by_day = dict(rows.fetchall())
        outcomes["profits_eur"] = [by_day.get(each.date()) for each in outcomes["delivery_date"]]
    return outcomes


def data_tag(context: ExecutionContext, origins: Mapping[str, Mapping[str, Any]], last_day: str) -> str:
    """Build the MLflow tag that identifies the input data: `files`, `simulated` or both, and a digest of the values.

    `origins` says where each raw table comes from, by the table's name.
    """
    facts = []
    for name, origin in sorted(origins.items()):
        sql = f"""SELECT DISTINCT delivery_date::TEXT, content_digest FROM {context.resolve_table(name)}
                  WHERE delivery_date <= $last_day::DATE ORDER BY ALL"""
        days = context.engine_adapter.cursor.execute(sql, {"last_day": last_day}).fetchall()
        facts += [(name, origin.get("seed"), origin.get("values"), days)] * bool(days)
    sources = {origin["source"] for name, origin in origins.items() if name in [each[0] for each in facts]}
    return f"{' and '.join(sorted(sources))} {_digest(facts)[:8]}"


def feature_set_tag(groups: Mapping[str, Mapping[str, str]]) -> str:
    """Return the text of the tag feature_set: the groups' names, and their number of features in all."""
    return f"{', '.join(groups)} ({len(chosen_features(groups))})"


@_without_rows_on_a_fault
def run_frames(
    context: ExecutionContext,
    retrains: str,
    profits: str,
    summary: str,
    afrr: bool = False,
    study: tuple[str, Mapping[str, Any]] | None = None,
    candidates: str = "",
    tags: Mapping[str, str] | None = None,
) -> Iterator[pd.DataFrame]:
    """Log the results of the study and of each policy to MLflow, and yield a row with the id of each MLflow run.

    `retrains`, `profits`, `summary` and `candidates` are resolved names of tables. `retrains` is empty in a study
    without the classifier, and `candidates` has the candidate strategies' profits. `study` is the name of a backtest's
    table with its settings, and `tags` go on the study's run.
    """
    # Importing MLflow takes seconds.
    from jointbid.experiments.record.outcomes import (
        log_headlines,
        log_origin,
        log_policy,
        log_retrains,
        log_simulated_inputs,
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
        for own in [study_run(store, key, study[1])] if study else store.find_own(study_key=key, kind="study")[:1]:
            runs, with_profits = [("study", own.data.tags["study"], own.info.run_id)], [own]
            log_headlines(store, own, totals, (tags or {}).get("project_policy", ""))
            log_origin(store, own, tags or {})
            if retrains:
                log_retrains(store, own, _outcomes(context, retrains, candidates, days))
            for policy in load_policies(take_fault=lambda path, fault: None, afrr=afrr):
                if policy.name in totals.index:
                    run, its_days = policy_run(store, own, policy), days[days["policy"] == policy.name]
                    log_policy(store, run, totals.loc[policy.name], its_days[DAY_COLUMNS])
                    runs.append(("policy", policy.name, run.info.run_id))
                    with_profits.append(run)
            if study and len(totals):
                log_simulated_inputs(store, with_profits, study[1], totals["simulated_inputs"].iloc[0])
            if len(totals) and "rests_on" in totals:
                log_traded_prices(store, own, totals["rests_on"].iloc[0])
            environment.state.has_logged = True
            yield pd.DataFrame(runs, columns=RUN_COLUMNS)


@_without_rows_on_a_fault
def forecast_run_frames(context: ExecutionContext, summary: str, study_name: str) -> Iterator[pd.DataFrame]:
    """Log an MLflow run for each market's price forecast, and yield a row with the id of each.

    `summary` is a table's resolved name. The version in that name tells these runs from those of other settings.
    """
    if rows := query(context, f"FROM {summary}").to_dict("records"):
        from jointbid.experiments.record.outcomes import log_forecast
        from jointbid.experiments.record.store import Store, explained

        tags = {"study": study_name, "forecast_key": summary.rpartition("__")[2].strip('"')}
        with explained():
            store = Store()
            runs = [("forecast", row["market"], log_forecast(store, tags, row)) for row in rows]
        yield pd.DataFrame(runs, columns=RUN_COLUMNS)


@_without_rows_on_a_fault
def learnt_run_frames(context: ExecutionContext, rules: str, settings: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Log an MLflow run of what the `auto` settings have learnt, if anything, and yield a row with its id.

    `rules` is the resolved name of the table that has the learnt values by day.
    """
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


@_without_rows_on_a_fault
def calibration_run_frames(context: ExecutionContext, calibration: str, study_name: str) -> Iterator[pd.DataFrame]:
    """Log the calibration of aFRR's price forecasts, as an MLflow run for each direction and gate, and yield the ids.

    `calibration` is a table's resolved name.
    """
    for (market, gate), rows in query(context, f"FROM {calibration}").groupby(["market", "gate"]):
        from jointbid.experiments.afrr_forecasts import SETTINGS
        from jointbid.experiments.record.outcomes import log_quantiles
        from jointbid.experiments.record.store import Store, explained

        name = f"{market} at the {gate} gate"
        tags = {"study": study_name, "forecast_key": calibration.rpartition("__")[2].strip('"'), "market": name}
        with explained():
            yield pd.DataFrame([("forecast", name, log_quantiles(Store(), tags, SETTINGS, rows))], columns=RUN_COLUMNS)
