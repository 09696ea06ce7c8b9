"""Whole projects, with their config.yaml and their stores, as each release's own code wrote them."""

import json

import pandas as pd
import pytest
from studies import LAST, LIMITED, Study, assert_same_results

import jointbid
from jointbid.utils.days import DAY

pytestmark = pytest.mark.release
EDITED, AUDITS = "models/marts/policy_summary.sql", "audits/reconciliation.sql"


def marts(study):
    return {path.stem: study.table(path.stem) for path in study.folder.glob("exports/*.parquet")}


def apart_from_the_corrected_day(rows):
    """On the day with an export limit, 0.3 and 0.4 sold more aFRR than the connection could restore."""
    is_corrected = rows["policy"].str.startswith("Stacked") if "policy" in rows else "strategy_id" in rows
    if "delivery_date" in rows:
        is_corrected &= rows["delivery_date"] == pd.Timestamp(LIMITED)
        is_corrected &= "policy" in rows or "total_profit_eur" not in rows  # daily_profits has no aFRR
    elif "policy" not in rows:
        return rows
    return rows[~is_corrected].reset_index(drop=True)


def assert_same_values(study, old, compared=lambda rows: rows):
    """Retrains are redone, and so get new runs. Version 0.1 had only the paper's policies, and traced only theirs."""
    for name, before in old.items():
        before = before.drop(columns=[] if name == "bids" else "mlflow_run_id", errors="ignore")
        now = study.table(name)
        if "policy_order" in before:
            now = now[now["policy_order"] <= before["policy_order"].max()]
        if name in ("trades", "soc_paths") and "bids" not in old:
            now = now.merge(before[["delivery_date", "strategy_id"]].drop_duplicates())
        if name == "bid_results":  # An award that was stated without a bid now has a row too
            now = now[now["bid_id"] != f"{LAST + DAY}_fcr"]
        now = now[before.columns].reset_index(drop=True)
        pd.testing.assert_frame_equal(compared(now), compared(before), check_exact=True, obj=name)


@pytest.mark.parametrize("version", ["0.1", "0.2"])
def test_a_project_whose_owner_edited_a_model_runs_on_its_own_models(tmp_path, version):
    study = Study.of_release(version, tmp_path)
    old = marts(study)
    (tmp_path / EDITED).write_text((tmp_path / EDITED).read_text() + "\n")
    assert "stays on its older models" in study.run()
    assert marts(study).keys() == old.keys()
    assert_same_values(study, old)
    if version == "0.1":
        assert "Use `jointbid upgrade`" in study.jointbid("bid", "--day", LAST, code=1).stderr
        study.jointbid("upgrade")
        study.run()
        assert_same_values(study, old)
    else:
        study.jointbid("report")


def most_afrr_mw(awards):
    """That a policy offered in a block whose export was limited to 4 MW."""
    limited = awards.query(f"delivery_date == '{LIMITED}' and market != 'fcr' and block_number in (3, 4)")
    return limited.groupby(["policy", "block_number"])["offer_mw"].sum().max()


def assert_bids_as_it_did(study):
    """The release bid LCS's FCR, and then by Stacked at all four gates."""
    for path in sorted(study.folder.glob("bids/*.json")):
        then = json.loads(path.read_text())
        given = ("--day", LAST, "--market", then["market"], "--policy", then["policy"], "--format", "json")
        now = json.loads(study.jointbid("bid", *given).stdout)
        for step in (step for block in now["blocks"] + then["blocks"] for step in block["steps"]):
            assert step.pop("price_eur_per_mw_h", step["price_eur_per_mw"]) == step["price_eur_per_mw"]
        for name in ("blocks", "orders", "held_mw", "strategy_id", "probabilities"):
            assert now[name] == then[name], (path.name, name)


@pytest.mark.parametrize("upgrades", [False, True])
@pytest.mark.parametrize("version", ["0.3", "0.4"])
def test_an_operators_project_gives_the_same_results_and_bids_with_or_without_an_upgrade(tmp_path, version, upgrades):
    study = Study.of_release(version, tmp_path)
    old, older_run_ids = marts(study), {run.info.run_id for run in study.mlflow_runs()}
    if not upgrades:
        (tmp_path / AUDITS).write_text((tmp_path / AUDITS).read_text() + "\n")
    assert ("Renewed" if upgrades else "stays on its older models") in study.run()
    assert_same_values(study, old, apart_from_the_corrected_day)
    assert most_afrr_mw(study.table("reserve_awards")) <= 4 < most_afrr_mw(old["reserve_awards"])
    if version == "0.4":
        project = jointbid.Project(tmp_path)
        assert project.day(LAST + DAY).awarded_mw["fcr"] == [8, 8, 0, 0, 0, 5]
        assert (project.day(LAST).sources["ida1"], project.day(LAST).conflicts) == ("the bid, taken to be filled", [])
    assert older_run_ids <= {run.info.run_id for run in study.mlflow_runs()}
    assert old["bids"].groupby(["policy", "market"]).ngroups == 5
    assert_bids_as_it_did(study)


@pytest.mark.parametrize("upgrades", [False, True])
def test_a_project_of_0_5_gives_the_same_results_and_goes_on_from_its_journal(tmp_path, upgrades):
    study, day = Study.of_release("0.5", tmp_path), LAST + DAY
    old, then = marts(study), json.loads((tmp_path / "status.json").read_text())
    with jointbid.Project(tmp_path).trader(day) as trader:
        now = trader.answer({"type": "status", "time_utc": f"{day}T07:00:00Z"})
        assert [each.pop("id") for each in now["limits_by_file"]] == [f"{day}-limit-1"]
        assert {name: now[name] for name in then} == then
        (order,) = now["open_orders"]
        fill = {"order": order["id"], "filled_mw": order["quantity_mw"], "price_eur_per_mwh": 200}
        assert trader.answer({"type": "result", "time_utc": f"{day}T07:00:01Z", **fill})["alerts"] == []
    assert jointbid.Project(tmp_path).day(day + DAY).limits_by_file
    assert not jointbid.Project(tmp_path).day(day + DAY, withdraw=f"{day}-limit-1").limits_by_file

    if not upgrades:
        (tmp_path / AUDITS).write_text((tmp_path / AUDITS).read_text() + "\n")
    study.run()
    del old["bid_results"]  # The order above is filled now
    assert set(old["scenarios"]["scenario"]) == {"capacity_mwh=30"}
    old["study"] = old["study"].drop(columns="refreshed_utc")
    assert_same_values(study, old)
    assert_bids_as_it_did(study)


def test_a_project_of_0_2_upgrades_bids_from_files_cut_at_the_gate_and_then_catches_up(request, tmp_path):
    study = Study.of_release("0.2", tmp_path)
    old, config = marts(study), (tmp_path / "config.yaml").read_text()
    older_run_ids = {run.info.run_id for run in study.mlflow_runs()}
    study.jointbid("upgrade")
    study.call("sqlmesh", "plan", "--auto-apply", "--no-prompts", "--no-diff")  # Its config lacks the newer settings
    assert (tmp_path / "config.yaml").read_text() == config
    assert_same_values(study, old)
    assert {*old["retrains"]["mlflow_run_id"], *old["bids"]["mlflow_run_id"]} <= older_run_ids
    assert older_run_ids < {run.info.run_id for run in study.mlflow_runs()}

    lcs, value = (
        json.loads(study.jointbid("bid", "--day", LAST, "--format", "json", "--policy", policy).stdout)
        for policy in ("LCS", "Value")
    )
    assert lcs["strategy_id"] == old["bids"]["strategy_id"].iloc[0]
    for day in (LAST - DAY, LAST):
        study.write(day, "book", "frequency", "fcr", "prices", "load")
    study.jointbid("run", "--to", LAST)
    assert_same_results(study, request.getfixturevalue("finished"), older_run_ids)
    choices = study.table("policy_profits").set_index(["delivery_date", "policy"]).loc[pd.Timestamp(LAST)]
    assert choices.loc[["LCS", "Value"], "strategy_id"].tolist() == [lcs["strategy_id"], value["strategy_id"]]
    assert study.table("retrains")["mlflow_run_id"].iloc[-1] == lcs["mlflow_run_id"]
    metrics = study.mlflow().get_run(lcs["mlflow_run_id"]).data.metrics
    assert metrics["realised_profit_eur"] == choices.loc["LCS", "total_profit_eur"]
    assert len(study.table("bids")) == 18
