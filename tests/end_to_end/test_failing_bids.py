"""Each step of issuing a bid fails in turn, and the record agrees with the exit code."""

import errno
import json
import os
import socket

import pytest
from click.testing import CliRunner
from studies import LAST, Study

from jointbid.bidding import formats
from jointbid.cli import main

pytestmark = pytest.mark.xdist_group("operator")
ISSUE = "jointbid.commands.bid.issue"
BEFORE = [f"{ISSUE}.{name}" for name in ("require_readable", "open_project", "read_day", "gather", "decide_bid")]
BEFORE += ["jointbid.commands.bid.keep._check", "jointbid.bidding.ledger.write_whole"]
AFTER = [f"{ISSUE}.refresh_bids", "jointbid.python_models.exports.write_files", "jointbid.pipeline.receipt.write_whole"]
OPTIONS = ["--day", str(LAST), "--policy", "Priced", "--format", "json"]


def disk_is_full(*arguments, **options):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def has_a_bug(*arguments, **options):
    raise ZeroDivisionError


@pytest.fixture
def study(operator, tmp_path):
    study = operator.copy(tmp_path / "copy")
    study.record = lambda: sorted(study.folder.glob(f"bids/{LAST}*.json"))
    return study


@pytest.mark.release
def test_a_bid_is_on_record_if_and_only_if_the_exit_code_says_so(study, monkeypatch):
    study.run()  # The copy needs a receipt of its own
    for number, step in enumerate([*BEFORE, *reversed(AFTER)]):
        with monkeypatch.context() as patch:
            patch.setattr(step, (disk_is_full, has_a_bug)[number % 2])
            result = CliRunner().invoke(main, ["bid", str(study.folder), *OPTIONS])
        outcome = result.exit_code, len(study.record()), bool(result.stdout)
        assert outcome == ((1, 0, False) if step in BEFORE else (0, 1, True)), step
        assert ("the bid is on record, but" in result.stderr) == (step in AFTER), step
        for path in study.record():
            path.rename(study.folder / "bids" / f"1{path.name[1:]}") if step != AFTER[0] else path.unlink()

    monkeypatch.setitem(formats.FORMATS, "json", has_a_bug)
    assert "IS ON RECORD" in study.jointbid("bid", *OPTIONS, code=5).stderr
    assert len(study.record()) == 1


def test_an_old_bids_file_that_is_cut_off_costs_only_the_mart(study):
    (study.folder / "bids").mkdir(exist_ok=True)
    (old := study.folder / "bids/2024-03-25_20240324T060000000000Z.json").write_text('{"delivery_date": "2024-')
    bid = json.loads(study.jointbid("bid", *OPTIONS).stdout)
    assert (old.name in bid["warnings"][-1], len(study.record())) == (True, 1)
    old.unlink()
    study.run()
    assert set(study.table("bids").query("policy == 'Priced'")["bid_id"]) >= {study.record()[0].stem}


@pytest.mark.release
def test_two_bids_at_once_both_get_their_turn(study):
    bids = [study.start("jointbid", "bid", "--day", day, "--policy", "Priced") for day in ("2024-04-01", str(LAST))]
    said = [each.communicate()[0] for each in bids]
    assert [each.returncode for each in bids] == [0, 0], said
    assert study.table("bids").query("policy == 'Priced'")["delivery_date"].nunique() == 2


def test_no_fault_of_mlflow_costs_a_bid(study):
    options = ("--day", LAST, "--policy", "LCS", "--format", "json")
    usual = json.loads(study.jointbid("bid", *options).stdout)
    study.mlflow().delete_run(usual["mlflow_run_id"])
    after_deletion = json.loads(study.jointbid("bid", *options).stdout)
    assert (after_deletion["top_features"], after_deletion["warnings"]) == (usual["top_features"], usual["warnings"])

    with socket.socket() as closed:  # It is ours, and does not listen
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        bid = json.loads(study.jointbid("bid", *options, MLFLOW_TRACKING_URI=address).stdout)
    assert (bid["blocks"], bid["probabilities"], bid["model_uri"]) == (usual["blocks"], usual["probabilities"], None)
    assert f"MLflow at {address} cannot be used" in "".join(bid["warnings"])


@pytest.mark.release
def test_a_run_ends_its_work_without_mlflow_and_the_next_one_records_it(tmp_path):
    study = Study.for_operator(tmp_path, "--policies", "LCS")
    (tmp_path / "mlflow.db").write_text("This is no database.")
    assert "All else is done, and bids can be made" in study.run(code=1)
    bid = json.loads(study.jointbid("bid", "--day", LAST, "--format", "json").stdout)
    profits = study.table("policy_profits")
    assert bid["strategy_id"] == profits.query("policy == 'LCS'")["strategy_id"].iloc[-1]
    assert "MLflow failed during a run" in "".join(bid["warnings"])

    (tmp_path / "mlflow.db").unlink()
    assert "MLflow" not in study.run().partition("The tables are in")[2]
    assert {run.info.run_id for run in study.mlflow_runs()} == set(study.table("retrains")["mlflow_run_id"])
    assert (len(study.mlflow_runs("study")), study.table("policy_profits").equals(profits)) == (1, True)
