"""Grid limits on simulated data, through a run and a comparison of connection agreements."""

import shutil

import pytest
from studies import Study, days_computed

import jointbid
from jointbid.commands import compare_days

pytestmark = pytest.mark.release
NAME = "{{ 7*7 }}"


def test_a_limit_redoes_its_days_and_a_comparison_gives_way_to_a_morning(tmp_path, monkeypatch):
    period = {"first_day": "2024-03-01", "last_day": "2024-03-06", "warm_up_days": 0}
    coarse = {"product_minutes": 60, "solve_interval_seconds": 3600, "study_name": NAME}
    project, study = jointbid.Project.create(tmp_path, policies=["Only FCR"], **period, **coarse), Study(tmp_path)
    project.run()
    assert project.table("study")["study_name"].item() == NAME
    before = project.table("reserve_awards").query("policy == 'Only FCR'").set_index(["delivery_date", "block_number"])

    shutil.copytree(tmp_path / "limits", tmp_path / "firm")
    with (tmp_path / "limits/outages.csv").open("a") as table:
        table.write("2024-03-04 12:00,2024-03-04 16:00,,0,Line works\n")
    computed = days_computed(study.run())
    assert {name: days for name, days in computed.items() if name.startswith(("raw", "policies"))} == dict.fromkeys(
        ("raw.grid_limits", "policies.only_fcr", "policies.only_idm"), 1
    )

    shutil.copytree(tmp_path / "limits", tmp_path / "flexible")
    taking_turns, steps = compare_days.inside_after_bids, []

    def with_a_morning(folder):
        if steps.append(folder) or len(steps) == 1:  # Before the plan of the second scenario
            project.run("2024-03-07")
        return taking_turns(folder)

    monkeypatch.setattr(compare_days, "inside_after_bids", with_a_morning)
    rows = project.compare(limits_dir=["flexible", "firm"]).query("policy == 'Only FCR'")
    assert (rows["days"].tolist(), rows["difference_eur"].iloc[0]) == ([6, 6], 0)
    assert rows["fcr_eur"].diff().iloc[1] == pytest.approx(before.loc[("2024-03-04", 4), "revenue_eur"])
    assert project.table("policy_profits")["delivery_date"].nunique() == 7
