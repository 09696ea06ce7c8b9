"""Setting up a solar park, and what its results say of it."""

import pytest
from click.testing import CliRunner

from jointbid import Project
from jointbid.cli import main
from jointbid.project.assumptions import assumptions
from jointbid.project.checks import cautions
from jointbid.project.labels import in_words
from jointbid.utils.errors import InputError


def created(folder, *options):
    result = CliRunner().invoke(main, ["init", str(folder / "new"), *map(str, options)])
    assert result.exit_code == 0, result.output
    return Project(folder / "new").settings


def test_the_first_try_simulates_the_park(tmp_path):
    s = created(tmp_path, "--solar", 15, "--export", 12)
    assert (s.solar_mwp, s.solar_profile_mwp, s.solar_caveats) == (15, 15, [])
    assert "solar" in s.simulated_inputs
    assert "Connection: 10 MW of import and 12 MW of export." in assumptions(s)


def test_without_a_park_nothing_speaks_of_one(tmp_path):
    s = created(tmp_path, "--export", 12).model_copy(update={"solar_profile": "typical_year"})
    assert "solar" not in " ".join([s.simulated_text, s.rests_on, *s.solar_caveats, *assumptions(s), *cautions(s)])
    assert "Connection: 10 MW of import and 10 MW of export." in assumptions(s)


def test_an_operator_gets_the_nations_output_and_a_green_site_is_nearly_empty(tmp_path):
    s = created(tmp_path, "--preset", "operator", "--data", tmp_path, "--solar", 15, "--import", 0)
    assert (s.used_solar_profile, s.initial_soc_mwh, s.final_soc_mwh) == ("national", 0.2, 0.2)
    assert s.rests_on.endswith(", the TSOs' solar forecast in place of a marketer's")
    assert len(s.solar_caveats) == 2
    assert set(s.solar_caveats) < set(assumptions(s))


def test_a_typical_year_is_named_and_a_grey_site_stays_half_full(tmp_path):
    s = created(tmp_path, "--preset", "operator", "--data", tmp_path, "--solar", 15, "--solar-profile", "typical_year")
    assert (s.rests_on.split(", ")[-1], s.initial_soc_mwh) == ("a typical year of sun", 10)
    assert "flatters" in s.solar_caveats[0]


def test_a_folder_with_only_the_parks_file_still_runs_without_index_and_frequency(tmp_path):
    (tmp_path / "pvgis.csv").write_text("time,P\n")
    s = created(tmp_path, "--preset", "operator", "--data", tmp_path, "--solar", 15, "--solar-profile", "typical_year")
    assert (s.missing_index, s.missing_frequency) == ("corrections", "simulate")


def test_settings_that_cannot_be_meant_are_named(tmp_path):
    with pytest.raises(InputError, match="max_export_mw: is 0"):
        Project.create(tmp_path / "shut", solar_mwp=15, max_export_mw=0)
    s = Project.create(tmp_path / "large", solar_mwp=1500, solar_profile="national").settings
    assert [text.partition(":")[0] for text in cautions(s)] == ["solar_profile", "solar_mwp"]


def test_a_scenario_names_the_park_with_its_unit():
    assert in_words({"solar_mwp": 15, "solar_kwh_per_kwp": 950}) == "Solar park: 15 MWp, solar yield: 950 kWh/kWp"


@pytest.mark.parametrize(
    ("options", "doubted"),
    [
        (("--power", 10, "--capacity", 20_000), "capacity_mwh"),
        (("--power", 10_000, "--capacity", 20_000), "power_mw"),
        (("--solar", 15, "--export", 10_000), "max_export_mw"),
    ],
)
def test_a_size_in_kilowatts_gets_a_warning_at_once(tmp_path, options, doubted):
    output = CliRunner().invoke(main, ["init", str(tmp_path / "new"), *map(str, options)]).output
    assert [line.split(": ")[1] for line in output.splitlines() if ", not kW" in line] == [doubted]
