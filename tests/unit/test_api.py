"""The Python front door, apart from whole studies."""

import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from market_files import plain_text
from problems import period, problem

import jointbid


def test_importing_is_cheap_and_every_public_name_is_there():
    script = "import sys, jointbid.cli; jointbid.Project; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert {"sqlmesh", "mlflow", "pandas", "numpy", "numba", "plotly"}.isdisjoint(loaded)
    assert [getattr(jointbid, name).__name__ for name in jointbid.__all__] == jointbid.__all__


@pytest.mark.parametrize(
    ("preset", "given", "level_mwh"),
    [
        ("demo", {"power_mw": 20}, 4),
        ("paper", {"power_mw": np.int64(50), "capacity_mwh": 100}, 10),
        ("operator", {"capacity_mwh": 10}, 5),
        ("demo", {"power_mw": 20, "initial_soc_mwh": 5, "final_soc_mwh": 5}, 5),
    ],
)
def test_create_takes_any_setting_and_the_level_at_midnight_follows(tmp_path, preset, given, level_mwh):
    project = jointbid.Project.create(
        tmp_path, preset, last_day=pd.Timestamp("2024-05-06"), auctions=("ida1",), **given
    )
    expected = given | {"initial_soc_mwh": level_mwh, "final_soc_mwh": level_mwh, "auctions": ["ida1"]}
    assert project.settings.model_dump(include=set(expected)) == expected
    assert project.settings.last_day == date(2024, 5, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda folder: jointbid.Project(folder), "it has no config.yaml"),
        (lambda folder: jointbid.Project.create(folder, capacity=20), "did you mean capacity_mwh"),
        (lambda folder: jointbid.Project.create(folder, power_mw="ten"), "power_mw: "),
        (lambda folder: jointbid.Project.create(folder, "large"), "'large' is not one of demo"),
        (lambda folder: jointbid.Project.create(folder, data=folder), "is not a folder"),
        (lambda folder: jointbid.Project.create(folder, first_day="1.3.2024"), "is not a day such as"),
        (lambda folder: jointbid.read(folder), "there is no such file"),
        (lambda folder: jointbid.solve({"periods": []}), "period_hours: is missing"),
    ],
)
def test_bad_input_is_an_input_error_and_writes_nothing(tmp_path, call, message):
    with pytest.raises(jointbid.InputError, match=message):
        call(tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_a_project_stays_the_same_when_the_working_directory_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = jointbid.Project.create("study", study_name="mine")
    monkeypatch.chdir(tmp_path / "study")
    assert project.settings.study_name == "mine"
    with pytest.raises(jointbid.InputError, match="Use `jointbid run` first"):
        project.table("policy_summary")


def test_read_gives_a_frame_and_solve_a_solution(tmp_path):
    (tmp_path / "prices").write_text(plain_text("id1_price:DE", date(2024, 5, 6), [7.5], 15))
    assert jointbid.read(str(tmp_path / "prices")).to_numpy().tolist() == [
        ["id1_price:DE", pd.Timestamp("2024-05-05 22:00"), 15, 7.5]
    ]
    given = problem(period(asks=[(20, 2)]), period(bids=[(100, 5)]))
    assert jointbid.solve(given) == jointbid.solve(given.model_dump()) == jointbid.Solution("optimal", 160, [2, -2])
