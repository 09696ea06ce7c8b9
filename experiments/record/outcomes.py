"""The MLflow runs of a study, its policies and its forecasts, and the results that are added to them once known."""

import time
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from mlflow.entities import Metric, Run

from jointbid.experiments.policies.loading import Policy
from jointbid.experiments.record.commit import commit_tags
from jointbid.experiments.record.store import PARENT, Store
from jointbid.experiments.scores import scores
from jointbid.project.own_policies import imported_policies, shared_files
from jointbid.project.policies import slug
from jointbid.site.park import BESIDE_PARK
from jointbid.utils import environment

LABELS = ("study", "simulated_inputs", "rests_on", "looks_ahead")
HEADLINES = ("profit_eur_", "eur_per_mw_year_", "battery_adds_eur_")
OF_PROJECT_POLICY = ("total_profit_eur", "total_eur_per_mw_year")  # Named as in a policy's run, to share its columns
RETRAIN_METRICS = ["realised_profit_eur", "regret_eur", "pool_regret_eur"]


def _log_news(store: Store, run: Run, metrics: Mapping[str, float]) -> None:
    """Log those of a run's metrics that are new or have changed, and are not NaN.

    MLflow keeps every value that is logged, so an unchanged one is not logged again.
    """
    known = {name: value for name, value in metrics.items() if pd.notna(value)}
    if news := {name: value for name, value in known.items() if run.data.metrics.get(name) != value}:
        store.log(run.info.run_id, {}, news)


def _tag_news(store: Store, run: Run, **tags: str) -> None:
    if news := {name: text for name, text in tags.items() if run.data.tags.get(name) != text}:
        store.log(run.info.run_id, {}, {}, **news)


def _simulated_text(settings: Mapping[str, Any], may_fill_frequency: bool = True) -> str:
    """Return the text of the tag simulated_inputs for a study's settings."""
    simulated = [name for name, value in settings.items() if name.endswith("_source") and value == "simulated"]
    if may_fill_frequency and settings.get("missing_frequency") == "simulate" and "frequency_source" not in simulated:
        simulated.append("frequency on days without files")
    return ", ".join(name.removesuffix("_source") for name in simulated) or "none"


def study_tags(key: str, settings: Mapping[str, Any]) -> dict[str, str]:
    """Build the tags that label a study's runs: its name and key, what it rests on, and whether it looks ahead."""
    looks_ahead = settings["information"] == "delivery_day" or any(
        map(settings.get, ("auction_foresight", "weather_stand_in"))
    )
    return {
        "study": str(settings["study_name"]),
        "study_key": key,
        "simulated_inputs": _simulated_text(settings),
        "looks_ahead": str(looks_ahead).lower(),
        "rests_on": str(settings.get("rests_on", "order books")),
    }


def study_run(store: Store, key: str, settings: Mapping[str, Any]) -> Run:
    """Find or create a study's parent run in the present SQLMesh environment.

    `key` stands for the settings and the code that all of the study's runs share.
    """
    tags = study_tags(key, settings) | {"kind": "study"}
    is_production = environment.state.name == environment.PRODUCTION
    name = tags["study"] if is_production else f"{tags['study']} ({environment.state.name})"
    run = next(iter(store.find_own(study_key=key, kind="study")), None) or store.start(name, tags | commit_tags())
    if run.info.status != "FINISHED":
        store.finish(run.info.run_id, settings, metrics={})
    return store.client.get_run(run.info.run_id)


def log_headlines(store: Store, study: Run, summary: pd.DataFrame, project_policy: str = "") -> None:
    """Log each policy's profit on the study's run, from the rows of marts.policy_summary.

    The profit of `project_policy` is also logged as the study's own.
    """
    metrics = {"days": summary["days"].max() if len(summary) else 0}
    for row in summary.itertuples():
        metrics[f"profit_eur_{slug(row.policy)}"] = row.total_profit_eur
        metrics[f"eur_per_mw_year_{slug(row.policy)}"] = row.total_eur_per_mw_year
        if getattr(row, "park_alone_eur", 0):  # Older models lack it
            metrics[f"battery_adds_eur_{slug(row.policy)}"] = row.battery_adds_eur
        if slug(row.policy) == slug(project_policy):
            metrics |= {name: getattr(row, name) for name in OF_PROJECT_POLICY}
    _log_news(store, study, metrics)
    # MLflow cannot remove a metric, so that of a policy which is no longer scored becomes NaN.
    headlines = (*HEADLINES, *OF_PROJECT_POLICY)
    earlier = (name for name, value in study.data.metrics.items() if name.startswith(headlines) and pd.notna(value))
    if gone := set(earlier) - set(metrics):
        store.log(study.info.run_id, {}, dict.fromkeys(gone, float("nan")))
    if summary.empty:
        return
    store.log(study.info.run_id, {}, {}, period=f"{summary['first_date'].min():%F} to {summary['last_date'].max():%F}")


def log_traded_prices(store: Store, study: Run, rests_on: str) -> None:
    """Update the tag `rests_on` on a study's runs, which says what prices the study traded at.

    Which prices were there to trade at is known only once the study has run.
    """
    for run in store.find_own(study_key=study.data.tags["study_key"]):
        if run.data.tags.get("rests_on", rests_on) != rests_on:
            store.log(run.info.run_id, {}, {}, rests_on=rests_on)


def log_simulated_inputs(store: Store, runs: list[Run], settings: Mapping[str, Any], in_marts: str) -> None:
    """Update the tag `simulated_inputs` on some runs, by the column of that name in the marts.

    Whether any day lacked its frequency, and got a simulated one, is known only once the study has run.
    """
    for run in runs:
        _tag_news(store, run, simulated_inputs=_simulated_text(settings, "frequency" in in_marts))


def log_origin(store: Store, study: Run, tags: Mapping[str, str]) -> None:
    """Tag a study's MLflow run with the project's git commit, and with `tags`."""
    _tag_news(store, study, **commit_tags(), **tags)


def _realised_scores(run: Run, pool_profits_eur: Any) -> dict[str, float]:
    """Score a retrain's probabilities against the real profits of its delivery day, which are a dict by strategy.

    The result is empty if that day is not scored.
    """
    pool = run.data.params["pool"].split(",")
    if not isinstance(pool_profits_eur, dict) or f"share_{pool[0]}" not in run.data.metrics:
        return {}
    chances, shares = ([run.data.metrics[f"{kind}_{name}"] for name in pool] for kind in ("probability", "share"))
    profits_eur = [pool_profits_eur[name] for name in pool]
    return scores("realised", np.array([profits_eur]), np.array([chances]), np.array(shares))


def log_retrains(store: Store, study: Run, outcomes: pd.DataFrame) -> None:
    """Add each retrain's realised profit, regret and scores to its run, and the mean scores to the study's run.

    `outcomes` is indexed by the id of each retrain's run. It has the `RETRAIN_METRICS`, and perhaps the day's profits
    by strategy.

    SQLMesh environments share a retrain as they share its table. Production takes over those that it uses, and no other
    environment changes them.
    """
    realised = []
    for run in store.find(study_key=study.data.tags["study_key"], kind="retrain"):
        if run.info.run_id in outcomes.index:
            outcome = outcomes.loc[run.info.run_id]
            realised.append(_realised_scores(run, outcome.get("profits_eur")))
            if store.may_change(run):
                _tag_news(store, run, environment=environment.state.name, **{PARENT: study.info.run_id})
                _log_news(store, run, outcome[RETRAIN_METRICS].to_dict() | realised[-1])
    _log_news(store, study, pd.DataFrame(realised).sort_index(axis="columns").mean().round(6).to_dict())


def _log_files(store: Store, run: Run, policy: Policy) -> None:
    """Store all files that count in the digest of a project's own policy, laid out as in its folder `policies`."""
    project = policy.path.parents[1]
    policies = (policy.path, *imported_policies(project, policy.path))
    files = {path.name: path for path in policies} | shared_files(project)
    for name, path in files.items():
        store.client.log_artifact(run.info.run_id, str(path), str(PurePosixPath("policies", name).parent))
    store.log(run.info.run_id, {}, {}, files=str(len(files)))


def policy_run(store: Store, study: Run, policy: Policy) -> Run:
    """Find or create the run for this version of a policy's files, under the study's run.

    Each version has its own run, so that the policy's author can compare them.
    """
    tags = {"study_key": study.data.tags["study_key"], "policy": slug(policy.name), "code_digest": policy.code_digest}
    inherited = {name: text for name, text in study.data.tags.items() if name in LABELS}
    runs = store.find_own(**tags) or [
        store.start(policy.name, tags | inherited | {"kind": "policy"}, study.info.run_id)
    ]
    if runs[0].info.status != "FINISHED":
        store.client.log_artifact(runs[0].info.run_id, str(policy.path))
        store.finish(runs[0].info.run_id, policy.constants, metrics={})
    if policy.is_own and "files" not in runs[0].data.tags:  # Also for an older run, which lacks the helpers
        _log_files(store, runs[0], policy)
    _tag_news(store, runs[0], **commit_tags())
    return runs[0]


def log_policy(store: Store, run: Run, totals: "pd.Series[Any]", days: pd.DataFrame) -> None:
    """Log a policy's results on its run: its totals as metrics, and its days as days.csv.

    `totals` is the policy's row of marts.policy_summary, and `days` has each day's choice, profit and regret.
    """
    if not totals.get("park_alone_eur"):
        totals = totals.drop(list(BESIDE_PARK), errors="ignore")
    metrics = totals.filter(regex="^days$|_eur$|^total_eur_per_mw_year$").to_dict()
    _log_news(store, run, metrics | {"regret_eur": round(days["regret_eur"].sum(min_count=1), 6)})
    if totals.get("looks_ahead"):  # A benchmark does so even in a study that does not
        _tag_news(store, run, looks_ahead="true")
    store.client.log_text(run.info.run_id, days.to_csv(index=False), "days.csv")


def log_forecast(store: Store, tags: Mapping[str, str], row: Mapping[str, Any]) -> str:
    """Log one market's row of marts.forecast_summary on that forecast's run, and return the run's id."""
    runs = store.find_own(kind="forecast", forecast_key=tags["forecast_key"], market=row["market"])
    own = {"kind": "forecast", "market": row["market"], "simulated_inputs": row["simulated_inputs"]}
    run = runs[0] if runs else store.start(f"{tags['study']}: {row['market']} forecast", {**tags, **own})
    _log_news(store, run, {name: value for name, value in row.items() if isinstance(value, int | float)})
    store.finish(run.info.run_id, {name: row[name] for name in ("market", "method")}, metrics={})
    return str(run.info.run_id)


def log_learnt(store: Store, tags: Mapping[str, str], days: pd.DataFrame) -> str:
    """Log the learnt `auto` hurdle and margin as metrics with a step for each day, and return the run's id."""
    runs = store.find_own(kind="learnt", learnt_key=tags["learnt_key"])
    run = runs[0] if runs else store.start(f"{tags['study']}: learnt rules", {**tags, "kind": "learnt"})
    run_id, now_ms = str(run.info.run_id), int(1000 * time.time())
    for name in ("hurdle_spreads", "margin_mwh_per_mw"):
        stored = sorted(store.client.get_metric_history(run_id, name), key=lambda each: each.timestamp)
        known = {each.step: each.value for each in stored}
        new = [
            Metric(name, value, now_ms, step) for step, value in days[name].dropna().items() if known.get(step) != value
        ]
        store.client.log_batch(run_id, new)
    store.client.set_terminated(run_id)
    return run_id


def log_quantiles(store: Store, tags: Mapping[str, str], params: Mapping[str, Any], rows: pd.DataFrame) -> str:
    """Log how well one forecast of aFRR's quantiles was calibrated, and return the id of its run.

    `rows` are that forecast's rows of afrr_calibration.
    """
    runs = store.find_own(kind="afrr_forecast", forecast_key=tags["forecast_key"], market=tags["market"])
    labels = {**tags, "kind": "afrr_forecast", "simulated_inputs": rows["simulated_inputs"].iloc[0]}
    run_id = str((runs[0] if runs else store.start(f"{tags['study']}: {tags['market']}", labels)).info.run_id)
    shares = {f"share_below_q{100 * row.quantile:02.0f}": row.observed_share for row in rows.itertuples()}
    store.finish(run_id, params, shares | rows[["pinball_eur_per_mw_h", "blocks"]].mean().to_dict())
    return run_id
