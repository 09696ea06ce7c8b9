"""MLflow, what-ifs and the duration study."""

import re
import shlex
import socket
from pathlib import Path

import pandas as pd
import pytest
from studies import SETTINGS, code_blocks
from toy_retrains import TODAY, protocol, toy_market

from jointbid.commands.bid.explanation import load_booster
from jointbid.experiments.record import tracking
from jointbid.experiments.record.store import explained
from jointbid.experiments.retrain import retrain_days
from jointbid.utils.errors import InputError

pytestmark = pytest.mark.xdist_group("comparing")


def test_runs_carry_settings_profits_and_regret(finished):
    days = finished.table("policy_profits").pivot(index="delivery_date", columns="policy", values="total_profit_eur")
    (study,) = finished.mlflow_runs("study")
    assert (study.info.run_name, study.data.params["capacity_mwh"]) == (SETTINGS["study_name"], "10.0")
    assert study.data.metrics["profit_eur_only_fcr"] == pytest.approx(days["Only FCR"].sum())
    for run in finished.mlflow_runs():
        day = days.loc[run.data.tags["delivery_date"]]
        logged = [run.data.metrics[name] for name in ("realised_profit_eur", "regret_eur", "pool_regret_eur")]
        assert logged == pytest.approx([day["LCS"], day["CV-28"] - day["LCS"], day["CV-3"] - day["LCS"]])
    runs = {run.info.run_name: run for run in finished.mlflow_runs("policy")}
    assert {name: run.data.metrics["total_profit_eur"] for name, run in runs.items()} == pytest.approx(
        days[["Recent best", "Value", "Priced", "Like last week"]].sum().to_dict()
    )
    assert runs["Recent best"].data.params["DAYS"] == "14"
    assert study.data.metrics["total_profit_eur"] == pytest.approx(days["LCS"].sum())
    own = runs["Like last week"]
    assert (own.data.params, own.data.tags["commit"]) == ({"LEAST_EUR_PER_MW": "30"}, "none")
    kept = Path(finished.mlflow().download_artifacts(own.info.run_id, "policies"))
    assert {path.relative_to(kept).as_posix() for path in kept.rglob("*.*")} == {"like_last_week.py", "data/days.csv"}
    table = pd.read_csv(finished.mlflow().download_artifacts(runs["Value"].info.run_id, "days.csv"))
    assert table["regret_eur"].tolist() == pytest.approx((days["CV-28"] - days["Value"]).tolist())


@pytest.mark.release
def test_the_what_if_recipe_leaves_production_alone_and_its_exports_readable(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    exports = {path: path.read_bytes() for path in study.folder.glob("exports/*")}
    recipe = code_blocks("comparing.md", "sh")[-1].replace("\\\n", "")
    plan, diff = (shlex.split(line, comments=True) for line in recipe.splitlines() if "sqlmesh" in line)
    overrides = dict(word.split("=") for word in plan if "=" in word)
    with study.start(*plan[len(overrides) :], **overrides) as process:
        head = next(line for line in process.stdout if "dev" in line)
        assert len(study.table("policy_summary")) == 11  # The warehouse is locked by now
        assert process.poll() is None
        output = head + process.stdout.read()
    assert process.returncode == 0, output
    assert {path: path.read_bytes() for path in study.folder.glob("exports/*")} == exports

    runs = {
        run.data.params["capacity_mwh"]: run.data.metrics["profit_eur_only_idm"] for run in study.mlflow_runs("study")
    }
    assert runs["30.0"] > runs["10.0"]
    difference = study.call(*diff, COLUMNS="200")
    assert all(f"{eur:.0f}"[:-1] in difference for eur in runs.values())


@pytest.mark.release
def test_ui_serves_the_studies_on_loopback_and_works_as_a_remote_store(finished, tmp_path, monkeypatch, browser):
    study = finished.copy(tmp_path / "copy")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in study.jointbid("ui", "--port", port, code=1).stderr
    with study.start("jointbid", "ui", "--port", str(port)) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert address.startswith(f"http://127.0.0.1:{port}/")
            page = browser.new_page()
            page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
            page.goto(address)
            page.get_by_text(SETTINGS["study_name"]).first.wait_for(timeout=60_000)
            lcs_eur = study.table("policy_summary").set_index("policy").loc["LCS", "total_profit_eur"]
            profit = page.locator(".ag-cell[col-id*='total_profit_eur']", has_text=str(int(lcs_eur))).first
            assert profit.bounding_box()["x"] + profit.bounding_box()["width"] < page.viewport_size["width"]
            shown = page.locator(".ag-center-cols-container .ag-row").count()
            assert shown == 1 + 4  # The study and the policies beyond the paper's, and none of the retrains
            page.close()

            # A new experiment, so that artifacts go through the server as they do on a remote one.
            study.mlflow().rename_experiment(study.mlflow_runs("study")[0].info.experiment_id, "local")
            monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
            monkeypatch.chdir(tmp_path)
            remote = tracking.Study("key", {"study_name": "remote", "information": "gate_closure"})
            (retrain,) = retrain_days(*toy_market(), [TODAY], protocol())
            run_id = remote.record(retrain)
            assert remote.client.get_run(run_id).info.artifact_uri.startswith("mlflow-artifacts:")
            probabilities = load_booster(remote, run_id).inplace_predict(retrain.training.todays_features)
            assert (probabilities[0].tolist(), (tmp_path / "mlflow.db").exists()) == (retrain.probabilities, False)
        finally:
            process.terminate()
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with pytest.raises(InputError, match=f"MLflow at http://127.0.0.1:{port} cannot be used"), explained():
        remote.find(kind="study")


@pytest.mark.release
def test_the_duration_study_starts_from_the_backtests_own_profit(finished, tmp_path):
    study = finished.copy(tmp_path / "copy")
    assert "is no period within" in study.jointbid("durations", "--from", "2024-03-01", code=1).stderr
    study.jointbid("durations", "--from", "2024-03-30", "--hours", "1", "--hours", "6")
    own = study.table("daily_profits").query("strategy_id == '0-0-0-0-0-0' and delivery_date >= '2024-03-30'")
    eur = {run.info.run_name: run.data.metrics["intraday_eur_per_day"] for run in study.mlflow_runs("duration")}
    assert sorted(eur) == ["10 MWh", "60 MWh"]
    assert eur["60 MWh"] > eur["10 MWh"] == pytest.approx(own["intraday_profit_eur"].mean())
    assert f"<td>{eur['60 MWh']:,.0f}<" in (study.folder / "durations.html").read_text()
