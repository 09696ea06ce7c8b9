"""Deciding and clearing at each gate, in memory."""

from dataclasses import replace

import numpy as np
import pytest
from core_days import STACKED, known_of, settings_of, site_of

from jointbid.experiments.policies.loading import load_own
from jointbid.experiments.policies.watching import inputs_read
from jointbid.gates.backtest import sell_reserves, sell_strategy
from jointbid.gates.clear import clear, open_markets
from jointbid.gates.decide import Auction, decide_auction, decide_reserves
from jointbid.gates.decision import Decision
from jointbid.markets.offers import Step
from jointbid.project.checks import moved_levels
from jointbid.site.position import Position

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "degradation_eur_per_mwh": 1}
AFRR_WINS = {"fcr": dict.fromkeys(range(1, 7), -1)} | {
    market: dict.fromkeys(range(1, 7), 1e6) for market in ("afrr_up", "afrr_down")
}


def stacked_position(settings, site, **prices):
    """What Stacked holds if it loses all FCR and wins all aFRR."""
    return sell_reserves(STACKED, lambda gate: known_of(settings, **prices), STACKED.gates, site, AFRR_WINS)[1]


def by_hour(**mw):
    return [mw.get(f"at{quarter // 4}", 0) for quarter in range(96)]


@pytest.mark.parametrize(
    ("preset", "changes", "first_mw", "last_mw"),
    [
        # A margin of 0.1 MWh for each of 8 MW moves 2 MWh to 3.105, which holds 2.76 MW for an hour after losses.
        ("operator", {"initial_soc_mwh": 2, "final_soc_mwh": 2}, 2, 2),
        ("operator", {"initial_soc_mwh": 10, "final_soc_mwh": 4.5}, 9, 4),
        ("demo", {"afrr": True, "corridor_margin_mwh": 1}, 2, 2),
        ("demo", {"afrr": True, "corridor_margin_mwh": "auto"}, 2, 2),
    ],
)
def test_stacked_offers_the_afrr_that_the_levels_at_midnight_can_hold(demo, preset, changes, first_mw, last_mw):
    settings = settings_of(demo, preset, **changes)
    up_mw = stacked_position(settings, site_of(settings), afrr_eur=(300, 1)).afrr_up_mw
    assert (up_mw[0], up_mw[-1]) == (first_mw, last_mw)


def test_a_level_on_the_edge_of_a_small_margin_does_not_keep_stacked_from_all_its_fcr(demo):
    settings = settings_of(demo, initial_soc_mwh=2, final_soc_mwh=2)
    steps = decide_reserves("fcr", STACKED, known_of(settings), site_of(settings), Position()).steps["fcr"]
    assert [sum(mw for block, mw, _ in steps if block == number) for number in (1, 6)] == [8, 8]


def test_the_owner_is_told_of_each_level_that_the_margin_moves(demo):
    assert moved_levels(settings_of(demo), [0.1, 0.2]) == moved_levels(demo, [0]) == []
    (learnt,) = moved_levels(settings_of(demo, "demo", corridor_margin_mwh="auto", final_soc_mwh=5), [0.1, 0.2])
    assert learnt.endswith("moves the level at midnight, so days start at 2.80 to 3.60 MWh, and not at 2.")
    (fixed,) = moved_levels(settings_of(demo, "demo", corridor_margin_mwh=1), [0])
    assert fixed.endswith("days with 8 MW of FCR in their last block end at 3.00 MWh, and not at 2.")


@pytest.mark.parametrize("closed", ["imports", "exports"])
def test_no_reserve_is_sold_in_a_block_that_is_closed_in_one_direction(demo, closed):
    settings = settings_of(demo)
    site = site_of(settings, **{closed: (12, 16)})
    sold_mw = stacked_position(settings, site).reserves_mw.sum(axis=0)
    assert (sold_mw > 0).tolist() == [True, True, True, False, True, True]
    assert sell_strategy("8-8-8-8-8-8", site).fcr_mw == (8, 8, 8, 0, 8, 8)


def test_a_site_that_cannot_export_sells_no_reserve_and_trades_nothing(demo):
    settings = settings_of(demo, max_export_mw=0)
    position = stacked_position(settings, site := site_of(settings))
    orders_mw = decide_auction(Auction("ida1", 900, np.linspace(-200, 200, 96)), site, position).orders_mw
    assert (position.reserves_mw.any(), any(orders_mw)) == (False, False)


def test_fcr_that_an_outage_overdraws_stands_and_afrr_goes_to_the_other_blocks(demo):
    settings, held = settings_of(demo), Position((0, 0, 0, 8, 0, 0))
    decision = decide_reserves("afrr", STACKED, known_of(settings), site_of(settings, exports=(13, 14)), held)
    assert {step.block_number for steps in decision.steps.values() for step in steps} == {1, 2, 3, 5, 6}


def test_an_auction_trades_the_difference_and_gives_back_what_no_longer_fits(demo):
    """5 MWh were bought at 02:00 and sold at 20:00, which an outage now closes. The next best hour is 21:00."""
    settings = settings_of(demo, **LOSSLESS, max_import_mw=5, max_export_mw=5)
    held, forecast = Position().with_("day_ahead", by_hour(at2=5, at20=-5)), 50.0 + np.array(by_hour(at2=-1, at21=1))
    decision = decide_auction(Auction("ida1", 900, forecast), site_of(settings, exports=(20, 21)), held)
    assert list(decision.orders_mw) == pytest.approx(by_hour(at20=5, at21=-5))


@pytest.mark.parametrize(("sold_mw", "bought_mwh"), [(8, 8), (-4, -4 * 0.95**2), (0, 0), (0.1, 0)])
def test_the_fallback_ends_the_day_at_its_usual_soc_with_the_least_energy(demo, sold_mw, bought_mwh):
    """A sale is bought back in its own hour, which saves its losses. A purchase is sold in another, which has them."""
    site, held = site_of(settings_of(demo)), Position().with_("day_ahead", by_hour(at20=-sold_mw))
    position = clear(decide_auction(Auction("ida1", 900), site, held), {}, held)
    mw = position.schedule_mw(96)
    assert sum(position.ida1_mw) / 4 == pytest.approx(bought_mwh, abs=0.03)
    assert 10 + np.where(mw > 0, mw * 0.95, mw / 0.95).sum() / 4 == pytest.approx(10, abs=0.11)


def test_the_fallback_fills_the_battery_for_an_award_whatever_the_cycle_limit(demo):
    site = site_of(settings_of(demo, **LOSSLESS, cycles_per_day=0, afrr_reserve_minutes=90))
    orders_mw = decide_auction(Auction("day_ahead", 3600), site, Position(afrr_up_mw=(0, 0, 8, 0, 0, 0))).orders_mw
    assert [sum(orders_mw[:32]) / 4, sum(orders_mw[48:]) / 4] == pytest.approx([2.3, -2.3], abs=0.11)


def test_a_step_wins_at_or_below_the_result_and_an_open_one_only_if_asked_to():
    decision = Decision("fcr", {"fcr": [Step(1, 3, 10), Step(1, 2, 10.01), Step(2, 4, 0), Step(3, 5, 1)]})
    results = {"fcr": {1: 10}}
    assert clear(decision, results, Position()).fcr_mw == (3, 4, 0, 0, 0, 0)
    assert clear(decision, results, Position(), open_steps_win=True).fcr_mw == (3, 4, 5, 0, 0, 0)
    assert (open_markets(decision, results), open_markets(decision, {"fcr": {1: 10, 3: 0}})) == (["fcr"], [])


@pytest.mark.parametrize(
    ("table", "expected"),
    [("afrr_prices", "afrr_prices"), ("day_ahead_prices", "day_ahead_prices"), ("fcr_prices", "fcr_prices")],
)
def test_an_input_that_a_policy_reads_only_for_afrr_is_needed_from_that_gate_on(demo, tmp_path, table, expected):
    (tmp_path / "policies").mkdir()
    (tmp_path / "policies/late.py").write_text(
        "NAME = 'Late'\nNEEDS = []\ndef offer(known):\n  return '0-0-0-0-0-0'\n"
        f"def offer_afrr(known, fcr_mw):\n  known.{table}.loc['2025-06-10']\n  return []\n"
    )
    (policy,), settings = load_own(tmp_path, None, afrr=True), settings_of(demo)
    known, site = known_of(settings), site_of(settings)
    assert inputs_read(policy, {"fcr": known}, site, Position()) == set()
    assert inputs_read(policy, {"fcr": known, "afrr": known}, site, Position()) == {expected}


def test_stacked_waits_for_the_reserves_prices_and_does_without_the_day_ahead_ones(demo):
    settings = settings_of(demo)
    known = dict.fromkeys(STACKED.gates, replace(known_of(settings), stacked_method="plain"))
    assert inputs_read(STACKED, known, site_of(settings), Position()) == {"profits", "fcr_prices", "afrr_prices"}
