"""config.yaml and the environment as people type them."""

import re

import pytest

import jointbid
from jointbid.project.config import load_settings, setting_warnings
from jointbid.project.scaffold import create_project
from jointbid.utils.errors import InputError


@pytest.fixture
def typed(tmp_path):
    create_project(tmp_path)
    file = tmp_path / "config.yaml"

    def with_line(line, encoding="utf-8"):
        """In place of that setting's line, or else as line 4."""
        text, count = re.subn(rf"(?m)^  {line.split(':')[0]}:.*", lambda _: f"  {line}", file.read_text())
        file.write_text(text if count else text.replace("variables:\n", f"variables:\n  {line}\n"), encoding)
        return tmp_path

    return with_line


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("cycles_per_day: 1,5", "1.5"),
        ("power_mw: 10 MW", "10.0"),
        ("capacity_mwh: 12,5MWh", "12.5"),
        ("charge_efficiency: 92 %", "0.92"),
        ("first_day: 02.03.2024", "2024-03-02"),
        ("first_day: 20240302", "2024-03-02"),
        ("study_name: 2024", "2024"),
        ("solver: MILP", "milp"),
        ("corridor_margin_mwh: Auto", "auto"),
        (r"data_dir: 'C:\new'", r"C:\new"),
    ],
)
def test_what_has_one_meaning_is_accepted(typed, line, meant):
    assert str(getattr(load_settings(typed(line, "utf-8-sig")), line.split(":")[0])) == meant


@pytest.mark.parametrize(
    ("line", "encoding", "advice"),
    [
        ("power_mw: 1,500", "utf-8", r"type 1.500 or 1500 \[line 10\]"),
        ("power_mw: 10 kW", "utf-8", r"power_mw: .*'10 kW'.* \[line 10\]"),
        ("capacity_mwh: 10 MW", "utf-8", "capacity_mwh: .*'10 MW'"),
        ("first_day: 01/03/2024", "utf-8", r'type year, month and day, as "2024-03-01" \[line 6\]'),
        ("first_day: 2024-03-01", "utf-8", r'in quotes, as "2024-03-01" \[line 6\]'),
        ("study_name: 1.10", "utf-8", "put it in quotes"),
        (r'data_dir: "C:\Users\me"', "utf-8", r"line 8: .* Type data_dir: 'C:\\Users\\me'"),
        (r'data_dir: "C:\new"', "utf-8", r"single quotes.* \[line 8\]"),
        ("study_name: Jörg", "cp1252", r"line 5: .* Save the file as UTF-8"),
        ("study_name: x", "utf-16", "Save it as UTF-8"),
    ],
)
def test_anything_else_gets_its_line_and_what_to_type(typed, line, encoding, advice):
    with pytest.raises(InputError, match=advice):
        load_settings(typed(line, encoding))


def test_a_variable_that_no_model_uses_is_reported_with_the_likely_setting(typed, monkeypatch):
    project = typed("efficiency: 0.85")
    assert setting_warnings(project) == [
        "config.yaml: efficiency: is not a setting, and no model uses it; "
        "did you mean charge_efficiency or discharge_efficiency?"
    ]
    (project / "models/mine.sql").write_text("MODEL (name mine.x); SELECT @efficiency AS x")
    assert setting_warnings(project) == []
    monkeypatch.setenv("SQLMESH__VARIABLES__CAPACITY", "20")
    with pytest.raises(InputError, match=r"^SQLMESH__VARIABLES__CAPACITY: .* did you mean capacity_mwh"):
        setting_warnings(project)


def test_a_folder_with_a_question_mark_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"a path that holds `\?`"):
        create_project(tmp_path / "why?" / "study")
    assert not any(tmp_path.iterdir())
    create_project(tmp_path / "fine")
    with pytest.raises(InputError, match=r"a path that holds `\?`"):
        load_settings((tmp_path / "fine").rename(tmp_path / "why?"))


def test_more_fcr_than_the_energy_prequalifies_for_gets_a_warning(typed):
    (warning,) = setting_warnings(typed("capacity_mwh: 4.1"))
    assert "4 MWh of usable energy prequalify for 4 MW of FCR" in warning
    assert setting_warnings(typed("max_export_mw: 5 MW")) == []


def test_the_warning_also_covers_the_rule_that_is_reported_from_october_2026(tmp_path):
    """7 MWh are enough for 8 MW at 5/6 MWh each, and for 7 MW at 11/12."""
    project = jointbid.Project.create(tmp_path / "new", capacity_mwh=7, min_soc_share=0, max_soc_share=1)
    (warning,) = setting_warnings(project.folder)
    assert "for 8 MW of FCR, at 5/6 MWh for each, and for 7 MW under the rule" in warning
