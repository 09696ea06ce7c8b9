"""What a scenario keeps of a site with a solar park, and what follows from what is varied."""

import pytest

import jointbid
from jointbid.project.reach import IN_MEMORY, differences
from jointbid.project.scenarios import scenarios
from jointbid.utils.errors import InputError


def varied(project, **given):
    (scenario,) = scenarios(project.folder, {name: [value] for name, value in given.items()})
    return scenario.settings


def test_the_connection_keeps_its_size_when_the_battery_changes(tmp_path):
    project = jointbid.Project.create(tmp_path, "operator", solar_mwp=15)
    assert [varied(project, power_mw=mw).site_connection_mw for mw in (5, 20)] == [(5, 10), (10, 10)]
    assert varied(project, power_mw=20, connection_mw="rated").site_connection_mw == (20, 20)


def test_a_site_that_turns_green_is_nearly_empty_at_midnight_unless_a_level_is_given(tmp_path):
    project = jointbid.Project.create(tmp_path, "operator", solar_mwp=15)
    assert varied(project, max_import_mw=0).final_soc_mwh == 0.2
    assert varied(project, max_import_mw=0, initial_soc_mwh=5).initial_soc_mwh == 5


def test_a_green_site_stays_green_and_nearly_empty_until_it_may_import(tmp_path):
    project = jointbid.Project.create(tmp_path, "operator", solar_mwp=15, max_import_mw=0)
    larger = varied(project, hours=4, connection_mw=12)
    assert (larger.initial_soc_mwh, larger.site_connection_mw) == (0.4, (0, 12))
    assert varied(project, max_import_mw=10).initial_soc_mwh == 10


@pytest.fixture
def metered(tmp_path):
    given = {"data": tmp_path, "solar_profile": "files", "solar_profile_mwp": "none"}
    return lambda mwp: jointbid.Project.create(tmp_path / "site", "operator", solar_mwp=mwp, **given)


def test_a_meters_files_keep_their_size_and_need_no_plan(metered):
    project = metered(15)
    larger = varied(project, solar_mwp=30)
    assert (larger.solar_profile_mwp, differences(project.settings, larger, IN_MEMORY)) == (15, [])
    renamed = project.settings.model_copy(update={"solar_mwp": 30})  # As after an edit of config.yaml
    assert differences(project.settings, renamed, IN_MEMORY) == ["solar_profile_mwp"]


def test_files_of_no_known_size_cannot_be_scaled(metered):
    with pytest.raises(InputError, match="solar_profile_mwp: must state the size of the park in the files"):
        varied(metered(0), solar_mwp=30)
