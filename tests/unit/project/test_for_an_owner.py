"""What an owner reads: the top of config.yaml, labels, and warnings about the investment's settings."""

import pytest
import yaml
from click.testing import CliRunner

import jointbid
from jointbid.cli import main
from jointbid.pipeline.derivation import derive
from jointbid.pipeline.progress import RunConsole
from jointbid.project.checks import cautions
from jointbid.project.labels import in_words
from jointbid.project.scaffold import PRESETS


@pytest.mark.parametrize("preset", PRESETS)
def test_init_names_the_study_after_its_folder_and_puts_the_battery_first(tmp_path, preset):
    assert CliRunner().invoke(main, ["init", str(tmp_path / "Süd {{ 2 }}"), "--preset", preset]).exit_code == 0
    project = jointbid.Project(tmp_path / "Süd {{ 2 }}")
    names = list(yaml.safe_load((project.folder / "config.yaml").read_text())["variables"])
    assert project.settings.study_name == "Süd {{ 2 }}"
    assert sorted(names) == sorted(jointbid.Settings.model_fields)
    assert {"power_mw", "capacity_mwh", "first_day"} < set(names[:13])
    assert ("max_ramp_mw_per_minute" in names[:13]) == (preset == "operator")


@pytest.mark.parametrize(
    ("varied", "label"),
    [
        ({"capacity_mwh": 50}, "50 MWh"),
        ({"power_mw": 25, "max_export_mw": 6.5}, "25 MW, export limit: 6.5 MW"),
        ({"max_ramp_mw_per_minute": "none", "trader_share": 0.07}, "Ramp limit: none, trader's share: 7 %"),
        ({"afrr": True, "auctions": ["day_ahead", "ida1"]}, "aFRR: yes, auctions: day-ahead + IDA1"),
    ],
)
def test_labels_are_words(varied, label):
    assert in_words(varied) == label


@pytest.mark.parametrize(
    ("given", "warnings"),
    [
        ({"warranty_capacity_shares": [1, 0.97, 0.95]}, ["as a list from year 0 does"]),
        ({"warranty_capacity_shares": [0.97, 0.9, 0.95]}, ["rises in year 3"]),
        ({"revenue_shares": [1, 0.5], "yearly_revenue_change_share": -0.1}, ["counts twice"]),
        ({"warranty_capacity_shares": [0.97, 0.97], "revenue_shares": [1, 1.2]}, []),
        ({"warranty_capacity_shares": [1, 1]}, []),
    ],
)
def test_lists_by_year_that_flatter_are_named(tmp_path, given, warnings):
    usual = cautions(jointbid.Project.create(tmp_path / "usual").settings)
    found = set(cautions(jointbid.Project.create(tmp_path / "own", life_years=2, **given).settings)) - set(usual)
    assert len(found) == len(warnings)
    assert all(text in " ".join(found) for text in warnings)


def test_revenue_shares_must_cover_the_life(tmp_path):
    with pytest.raises(jointbid.InputError, match="revenue_shares: has 2 years, and life_years is 15"):
        jointbid.Project.create(tmp_path, life_years=15, revenue_shares=[1, 0.5])


@pytest.mark.parametrize(("verbose", "lines"), [("", 1), ("1", 60)])
def test_sixty_new_files_are_one_line(monkeypatch, capsys, verbose, lines):
    monkeypatch.setenv("JOINTBID_VERBOSE", verbose)
    console = RunConsole()
    for number in range(60):
        console.say_reading(f"file {number}")
    assert len(capsys.readouterr().err.splitlines()) == lines


def test_no_setting_adds_a_column_to_the_solvers_settings(tmp_path):
    """SQLMesh would take that for a change that needs no backtest to be redone."""
    usual = jointbid.Project.create(tmp_path).settings
    limited = usual.model_copy(update={"max_ramp_mw_per_minute": 2.0, "max_uncovered_share": 0.2, "max_export_mw": 9.0})
    assert list(derive(limited, tmp_path)["solver_values"]) == list(derive(usual, tmp_path)["solver_values"])
