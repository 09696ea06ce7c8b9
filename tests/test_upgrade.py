import io
import json
import shutil
import subprocess
import tarfile

import pandas as pd
import pytest
from studies import LAST, ROOT, Study, assert_same_results

from jointbid.commands import run
from jointbid.core.days import DAY
from jointbid.project import upgrade
from jointbid.project.scaffold import create_project

VERSION_0_1 = "e12e2a2"
CHANGED, UNCHANGED = "models/marts/policy_summary.sql", "models/staging/products.sql"


@pytest.fixture
def back_to_0_1():
    folders = ["models", "macros", "audits"]
    archive = subprocess.run(["git", "archive", VERSION_0_1, *folders], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("This needs the repository's history")

    def lay(project):
        (project / upgrade.RECORD).unlink()
        for name in folders:
            shutil.rmtree(project / name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(project, filter="data")

    return lay


def test_a_new_project_needs_no_upgrade_whatever_its_owner_edits(tmp_path):
    create_project(tmp_path)
    (tmp_path / CHANGED).write_text("mine")
    (tmp_path / UNCHANGED).unlink()
    assert upgrade.upgrade_if_safe(tmp_path) is None


def test_an_edit_is_never_lost(tmp_path, back_to_0_1):
    create_project(tmp_path)
    back_to_0_1(tmp_path)
    for name in (CHANGED, UNCHANGED, "models/mine.sql"):
        (tmp_path / name).write_text("mine")
    assert f"because you have edited {CHANGED}." in upgrade.upgrade_if_safe(tmp_path)
    assert not (tmp_path / "models/marts/bids.py").exists()
    assert "`jointbid upgrade` and `jointbid run`" in Study(tmp_path).jointbid("report", code=1).stderr

    Study(tmp_path).jointbid("upgrade")
    assert (tmp_path / CHANGED).read_text() == (ROOT / CHANGED).read_text()
    kept = [*tmp_path.glob(f"{CHANGED}.mine-*"), tmp_path / UNCHANGED, tmp_path / "models/mine.sql"]
    assert [path.read_text() for path in kept] == ["mine"] * 3
    assert upgrade.upgrade_if_safe(tmp_path) is None


@pytest.mark.xdist_group("long runs")
def test_a_project_of_0_1_upgrades_bids_from_files_cut_at_the_gate_and_then_catches_up(
    request, tmp_path, back_to_0_1, monkeypatch
):
    study = Study.create(tmp_path)
    back_to_0_1(tmp_path)
    for path in [
        *study.data.glob(f"* {LAST}"),
        *(study.data / f"{name} {LAST - DAY}" for name in ("book", "frequency")),
    ]:
        path.unlink()
    study.set(last_day=str(LAST - 2 * DAY))
    with monkeypatch.context() as patch:  # As if its owner had edited a model
        patch.setattr(run, "upgrade_if_safe", lambda project: None)
        assert "Priced" not in study.run()
    assert "Use `jointbid upgrade`" in study.jointbid("bid", "--day", LAST, code=1).stderr
    old = {path.stem: study.table(path.stem) for path in tmp_path.glob("exports/*.parquet")}

    assert "Renewed" in study.run()
    for name in ("daily_profits", "static_strategies", "data_coverage", "policy_profits", "policy_summary"):
        now = study.table(name)
        now = now.query("policy_order <= 7").reset_index(drop=True) if "policy" in now else now
        pd.testing.assert_frame_equal(now[old[name].columns], old[name], check_exact=True)
    older_run_ids = set(old["retrains"]["mlflow_run_id"])
    assert older_run_ids < {run.info.run_id for run in study.mlflow_runs()}

    lcs, value = (
        json.loads(study.jointbid("bid", "--day", LAST, "--format", "json", "--policy", policy).stdout)
        for policy in ("LCS", "Value")
    )
    for day in (LAST - DAY, LAST):
        study.write(day, "book", "frequency", "fcr", "prices", "load")
    study.jointbid("run", "--to", LAST)
    assert_same_results(study, request.getfixturevalue("finished"), older_run_ids)
    choices = study.table("policy_profits").set_index(["delivery_date", "policy"]).loc[pd.Timestamp(LAST)]
    assert choices.loc[["LCS", "Value"], "strategy_id"].tolist() == [lcs["strategy_id"], value["strategy_id"]]
    assert study.table("retrains")["mlflow_run_id"].iloc[-1] == lcs["mlflow_run_id"]
    metrics = study.mlflow().get_run(lcs["mlflow_run_id"]).data.metrics
    assert metrics["realised_profit_eur"] == choices.loc["LCS", "total_profit_eur"]
    assert len(study.table("bids")) == 12
