import csv

import pytest
import yaml

from jointbid.markets import strategies
from jointbid.project.checks import check_settings
from jointbid.project.config_text import variables_text, with_settings
from jointbid.project.scaffold import TEMPLATE_DIR
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

DEFAULTS = yaml.safe_load((TEMPLATE_DIR / "config.yaml").read_text())["variables"]


def test_config_yaml_holds_every_setting_and_no_other():
    assert variables_text() in (TEMPLATE_DIR / "config.yaml").read_text(), "Use `make docs`."
    assert set(DEFAULTS) == set(Settings.model_fields)


def test_a_setting_that_0_2_lacked_has_a_default_and_those_that_it_had_have_none(release_0_2):
    old = yaml.safe_load((release_0_2.folder / "config.yaml").read_text())["variables"]
    assert {name for name, field in Settings.model_fields.items() if field.is_required()} == set(old)
    assert (check_settings(old).rests_on, check_settings(old).simulated_text) == ("real order books", "none")


def test_only_inputs_in_use_count_as_simulated():
    operator = DEFAULTS | {"auctions": "ida1, day_ahead", "continuous_market": "index", "ida_price_source": "files"}
    settings = check_settings(operator)
    assert settings.simulated_text == "frequency, day-ahead-prices, forecasts, fcr-prices, index-prices"
    assert settings.rests_on == "simulated day-ahead prices, real IDA1 prices, the simulated index ID AEP"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("  auctions:\n  - ida1\n  x: {{ env_var('X', 1) }}\n", "  auctions: []\n  x: {{ env_var('X', 1) }}\n"),
        ("    x: 1\n    auctions: [\n      ida1]\n", "    x: 1\n    auctions: []\n"),
        ("  # auctions: [ida1]\n  x: 'auctions: 1'\n", "  # auctions: [ida1]\n  auctions: []\n  x: 'auctions: 1'\n"),
    ],
)
def test_an_edit_leaves_all_else_in_the_file_as_it_was(before, after):
    other = "other:\n  auctions: 1\nvariables:\n"
    assert with_settings(other + before, {"auctions": []}) == other + after


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"power_mw": -1}, "power_mw"),
        ({"power_mw": "ten"}, "power_mw"),
        ({"power_mw": True}, "power_mw"),
        ({"power_mw": float("nan")}, "power_mw"),
        ({"power_mw": 1, "policies": ["LCS"]}, "policies"),
        ({"policies": ["Stacked"]}, "policies"),
        ({"warm_up_days": -1}, "warm_up_days"),
        ({"capacity_mwh": 3}, "capacity_mwh"),
        ({"charge_efficiency": 95}, "charge_efficiency"),
        ({"min_soc_share": 0.99}, "min_soc_share"),
        ({"initial_soc_mwh": 1}, "initial_soc_mwh"),
        ({"final_soc_mwh": 11}, "final_soc_mwh"),
        ({"corridor_margin_mwh": 3.5}, "corridor_margin_mwh"),
        ({"max_fcr_share": 0.9}, "max_fcr_share"),
        ({"fcr_levels_mw": [0, 9]}, "fcr_levels_mw"),
        ({"fcr_levels_mw": [0, 4.5]}, "fcr_levels_mw"),
        ({"strategies": ["8-8-8"]}, "strategies"),
        ({"strategies": ["9-8-8-8-8-8"]}, "strategies"),
        ({"trace_strategies": ["1-1-1-1-1-1"]}, "trace_strategies"),
        ({"pool_size": 28}, "pool_size"),
        ({"window_days": 21}, "window_days"),
        ({"first_day": "2024-06-01"}, "first_day"),
        ({"last_day": "2199-01-01"}, "last_day"),
        ({"last_day": "2024-02-30"}, "last_day"),
        ({"product_minutes": 30}, "product_minutes"),
        ({"solve_interval_seconds": 7}, "solve_interval_seconds"),
        ({"gate_lead_minutes": 5}, "delivery_area"),
        ({"information": "all"}, "information"),
        ({"power_mv": 20}, "power_mv"),
        ({"solver": "gurobi"}, "solver"),
        ({"auctions": ["ida2"]}, "auctions"),
        ({"auction_foresight": True}, "auction_foresight"),
        ({"continuous_market": "index", "product_minutes": 60}, "product_minutes"),
        ({"continuous_market": "index", "intraday_index": "none"}, "intraday_index"),
    ],
)
def test_an_impossible_setting_is_named(changes, named):
    with pytest.raises(InputError, match=rf"^config\.yaml: {named}\b"):
        check_settings(DEFAULTS | changes)


def test_a_setting_from_the_environment_may_be_text():
    assert check_settings(DEFAULTS | {"capacity_mwh": "20"}).capacity_mwh == 20


def test_another_battery_gets_whole_mw_levels():
    assert strategies.fcr_levels(7, 0.8, []) == [0, 3, 5]
    assert strategies.fcr_levels(2, 0.8, []) == [0, 1]
    assert len(strategies.candidates([0, 2, 4, 6], [])) == 4**3 + 1


def test_the_default_candidates_are_the_papers(shared):
    with (shared / "reference/paper-table-2.csv").open() as file:
        papers = {row["strategy_id"] for row in csv.DictReader(file)}
    assert set(map(strategies.strategy_id, strategies.candidates(strategies.fcr_levels(10, 0.8, []), []))) == papers


def test_a_star_stands_for_every_level():
    assert strategies.candidates([0, 5, 8], ["8-8-8-8-*-5", "8-8-8-8-0-5"]) == [(8, 8, 8, 8, mw, 5) for mw in (0, 5, 8)]
    settings = check_settings(DEFAULTS | {"strategies": ["*-*-*-*-*-*"]})
    assert len(set(strategies.candidates([0, 5, 8], settings.strategies))) == 729
    with pytest.raises(InputError, match="531,441 from one pattern"):
        check_settings(DEFAULTS | {"strategies": ["*-*-*-*-*-*"], "fcr_levels_mw": list(range(9))})
