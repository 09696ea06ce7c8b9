"""MLflow beside SQLMesh's environments, and the recipe for a new feature."""

import json
import math
import shlex
import subprocess

import mlflow
import pandas as pd
import pytest
from studies import LAST, SETTINGS, code_blocks, days_computed

from jointbid.experiments.record.model_versions import model_name

PLAN = ("sqlmesh", "plan", "--auto-apply", "--no-diff")


def everything(study, environment):
    client = study.mlflow()
    runs = client.search_runs([client.get_experiment_by_name("jointbid").experiment_id])
    return {run.info.run_id: run.to_dictionary() for run in runs if run.data.tags["environment"] == environment}


def studies(study):
    return {run.data.tags["environment"]: run.data for run in reversed(study.mlflow_runs("study"))}


def test_a_retrain_has_its_dataset_its_scores_and_its_trials_but_no_settings(finished):
    runs = sorted(finished.mlflow_runs(), key=lambda run: run.info.run_name)
    best = finished.table("policy_profits").query("policy == 'CV-3'").set_index("delivery_date")["strategy_id"]
    losses = [-math.log(run.data.metrics[f"probability_{best[run.info.run_name]}"]) for run in runs]
    assert [run.data.metrics["realised_log_loss"] for run in runs] == pytest.approx(losses)
    assert studies(finished)["prod"].metrics["realised_log_loss"] == pytest.approx(sum(losses) / 5, abs=1e-6)
    first = finished.mlflow().get_run(runs[0].info.run_id)
    assert json.loads(first.inputs.dataset_inputs[0].dataset.profile)["num_rows"] == SETTINGS["window_days"]
    assert "window_days" in studies(finished)["prod"].params.keys() - first.data.params.keys()
    trials = pd.read_csv(finished.mlflow().download_artifacts(first.info.run_id, "trials.csv"))
    assert len(trials) == SETTINGS["search_candidates"]
    assert trials.query("is_best")["validation_profit_eur"].item() == pytest.approx(
        first.data.metrics["validation_profit_eur"]
    )
    assert ("validation_log_loss" in first.data.metrics, "validation_log_loss" in runs[1].data.metrics) == (True, False)


@pytest.mark.xdist_group("finished")
def test_the_model_behind_a_bid_is_registered_and_the_alias_gives_its_probabilities(bidden, monkeypatch):
    bid, client, name = bidden.bids["LCS"], bidden.mlflow(), model_name(SETTINGS["study_name"])
    assert client.get_model_version_by_alias(name, "newest").run_id == bid["mlflow_run_id"]
    monkeypatch.setenv("MLFLOW_TRACKING_URI", client.tracking_uri)
    model = mlflow.pyfunc.load_model(f"models:/{name}@newest")
    features = pd.read_csv(client.download_artifacts(bid["mlflow_run_id"], "features.csv")).astype(float)
    assert model.predict(features)[0].tolist() == pytest.approx(list(bid["probabilities"].values()))
    assert model.metadata.signature.outputs.inputs[0].shape == (-1, 3)


@pytest.mark.release
def test_a_plan_in_dev_leaves_productions_runs_alone_until_it_is_promoted(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    study.jointbid("bid", "--day", LAST)  # Which mends the paths of the copy
    before = everything(study, "prod")
    study.set(warm_up_days=11)
    study.call(*PLAN, "dev")
    assert everything(study, "prod") == before
    assert {name: each.metrics["days"] for name, each in studies(study).items()} == {"prod": 5, "dev": 3}

    study.call(*PLAN)
    lcs_eur = study.table("policy_summary").set_index("policy").loc["LCS", "total_profit_eur"]
    production = studies(study)["prod"]
    assert (production.metrics["profit_eur_lcs"], production.tags["warm_up_days"]) == (lcs_eur, "11")
    assert set(study.table("tracked_runs")["mlflow_run_id"]) <= everything(study, "prod").keys()


@pytest.mark.release
def test_the_recipe_adds_a_feature_in_dev_and_production_then_takes_its_retrains_over(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    for words in (
        "init -q",
        "add config.yaml models macros audits policies",
        "-c user.name=a -c user.email=a commit -qm a",
    ):
        subprocess.run(["git", *words.split()], cwd=study.folder, check=True)
    (study.folder / "models/features").mkdir()
    (study.folder / "models/features/fcr_trend.sql").write_text(code_blocks("experiments.md", "sql")[0])
    setting, *plan = shlex.split(code_blocks("experiments.md", "sh")[0].splitlines()[0])
    name, groups = setting.split("=")
    study.call(*plan, **{name: groups})
    production, dev = (studies(study)[each] for each in ("prod", "dev"))
    assert (production.tags["feature_set"][-5:], dev.tags["feature_set"][-15:]) == ("(398)", "fcr_trend (399)")
    assert (production.tags["commit"], dev.tags["commit"][12:]) == ("none", "+changes")
    assert (production.tags["data"], "realised_log_loss" in dev.metrics) == (dev.tags["data"], True)

    study.set(feature_groups=groups.split(","))
    study.run()
    used = set(study.table("retrains")["mlflow_run_id"])
    assert len(used) == 5
    assert used <= everything(study, "prod").keys()

    study.set(feature_groups=["fcr_trend"], grid_n_estimators=[7], last_day="2024-04-01")
    (study.folder / "policies/seeing.py").write_text(
        "NAME = 'Seeing'\nNEEDS = ['classifier']\ndef offer(known):\n"
        "    return '8-8-8-8-8-8' if list(known.features) == ['fcr_week_eur_per_mw'] else '0-0-0-0-0-0'\n"
    )
    assert "intermediate.strategy_days" not in days_computed(study.run())
    assert set(study.table("policy_profits").query("policy == 'Seeing'")["strategy_id"]) == {"8-8-8-8-8-8"}
    bid = json.loads(study.jointbid("bid", "--day", LAST, "--format", "json").stdout)
    week = [pd.read_csv(study.data / f"fcr {day:%F}").iloc[:, 2] for day in pd.date_range(end="2024-04-01", periods=7)]
    features = pd.read_csv(study.mlflow().download_artifacts(bid["mlflow_run_id"], "features.csv"))
    assert features["fcr_week_eur_per_mw"].item() == pytest.approx(pd.concat(week).mean())
    assert study.mlflow().get_run(bid["mlflow_run_id"]).data.params["n_estimators"] == "7"
