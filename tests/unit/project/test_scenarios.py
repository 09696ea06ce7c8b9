"""What `--vary` makes of its words, before anything runs."""

import pytest

import jointbid
from jointbid.project.labels import in_words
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


def test_hours_follow_the_power_and_a_connection_sets_both_directions(tmp_path):
    jointbid.Project.create(tmp_path, "operator")
    first, *_, last = scenarios(tmp_path, parse_vary(["hours=1.5,4 h", "power_mw=8", "connection_mw=5 MW,rated"]))
    sizes = {"power_mw": 8, "capacity_mwh": 12, "initial_soc_mwh": 6, "final_soc_mwh": 6}
    assert first.changes == sizes | {"max_import_mw": 5, "max_export_mw": 5}
    assert (first.name, last.name) == (
        "hours=1.5, power_mw=8, connection_mw=5",
        "hours=4, power_mw=8, connection_mw=rated",
    )
    assert (in_words(first.varied), last.settings.capacity_mwh) == ("1.5 h, 8 MW, connection: 5 MW", 32)
    for pair in (("hours=2", "capacity_mwh=20"), ("max_export_mw=5", "connection_mw=5")):
        with pytest.raises(InputError, match="Give only one of the two"):
            changes(tmp_path, *pair)


@pytest.mark.parametrize(
    ("limits", "connection_kw"),
    [({}, 10_000), ({"max_import_mw": 4, "max_export_mw": 6}, 6000), ({"max_import_mw": 4}, 10_000)],
)
def test_the_connection_costs_by_the_larger_of_its_directions(tmp_path, limits, connection_kw):
    costs = {"capital_eur_per_kwh": 200, "capital_eur_per_connection_kw": 140}
    costs |= {"yearly_cost_eur_per_kw": 0, "life_years": 10, "discount_rate_share": 0}
    settings = jointbid.Project.create(tmp_path, "operator", **costs, **limits).settings
    assert settings.capital_eur == 200 * 20_000 + 140 * connection_kw


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("capacity_mwh", "is not a setting with its values"),
        ("capacity_mwh=[1", "is not a setting with its values"),
        ("capacty_mwh=1", "did you mean capacity_mwh"),
        ("capacity_mwh=20,1,x", "(?s)capacity_mwh=1: .*leaves no state of charge.*capacity_mwh=x: "),
        ("hours=2,0", "hours=0: hours: must be a number above 0"),
        ("hours=nan", "hours: must be a number above 0"),
        ("hour=2", "did you mean hours"),
        ("connection_mw=-1", "connection_mw=-1: max_import_mw"),
        ("policies=Nobody", "'Nobody' is not one of"),
        ("capital_eur_per_kw=200", "life_years: must be stated too"),
    ],
)
def test_what_is_impossible_is_named(tmp_path, text, cause):
    jointbid.Project.create(tmp_path)
    with pytest.raises(InputError, match=cause):
        changes(tmp_path, text)
