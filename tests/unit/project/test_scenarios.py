"""What `--vary` makes of its words, before anything runs."""

import pytest

import jointbid
from jointbid.project.scenarios import parse_vary, scenarios
from jointbid.utils.errors import InputError


def changes(folder, *texts):
    return [each.changes for each in scenarios(folder, parse_vary(texts))]


@pytest.mark.parametrize(("preset", "levels_mwh"), [("operator", [15, 15]), ("demo", [2, 4])])
def test_the_level_at_midnight_follows_as_in_init_unless_it_is_varied(tmp_path, preset, levels_mwh):
    jointbid.Project.create(tmp_path, preset)
    found = scenarios(tmp_path, {"capacity_mwh": [30], "power_mw": [10, "20 MW"]})
    assert [(each.settings.initial_soc_mwh, each.settings.final_soc_mwh) for each in found] == [
        *zip(*[levels_mwh] * 2, strict=True)
    ]
    assert [each.name for each in found] == ["capacity_mwh=30, power_mw=10", "capacity_mwh=30, power_mw=20"]
    assert changes(tmp_path, "capacity_mwh=30", "initial_soc_mwh=7")[0]["initial_soc_mwh"] == 7


def test_any_kind_of_setting_can_be_varied_and_a_repeat_counts_once(tmp_path):
    jointbid.Project.create(tmp_path, "operator")
    assert changes(tmp_path, "auctions=[day_ahead],[ida1,day_ahead]") == [{"auctions": ["day_ahead"]}, {}]
    assert changes(tmp_path, "afrr=false,False", "last_day=2025-01-31") == [{"afrr": False, "last_day": "2025-01-31"}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("capacity_mwh", "is not a setting with its values"),
        ("capacity_mwh=[1", "is not a setting with its values"),
        ("capacty_mwh=1", "did you mean capacity_mwh"),
        ("capacity_mwh=20,1,x", "(?s)capacity_mwh=1: .*leaves no state of charge.*capacity_mwh=x: "),
        ("policies=Nobody", "'Nobody' is not one of"),
        ("capital_eur_per_kw=200", "life_years: must be stated too"),
    ],
)
def test_what_is_impossible_is_named(tmp_path, text, cause):
    jointbid.Project.create(tmp_path)
    with pytest.raises(InputError, match=cause):
        changes(tmp_path, text)
