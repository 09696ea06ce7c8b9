"""The room that a position leaves, for 10 MW and 20 MWh without losses, so that it follows on paper."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from jointbid.bidding.hand_over import describe_day
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.room import ONE_WAY, afrr_misfits, room
from jointbid.site.site_day import NO_LIMIT, SiteDay

DAY = date(2025, 6, 11)
BATTERY = Battery(10, 20, 0, 1, 10, 10, 1, 1)


def site(battery=BATTERY, margin=0, hours=(0, 0), import_mw=NO_LIMIT, export_mw=NO_LIMIT):
    limits_mw = np.full((2, 96), NO_LIMIT)
    limits_mw[:, 4 * hours[0] : 4 * hours[1]] = [[import_mw], [export_mw]]
    return SiteDay.of(DAY, battery, TradingRules(top_fcr_mw=8), limits_mw, margin)


def in_block(number, mw):
    return tuple(mw * (block == number) for block in range(1, 7))


def handed_over(day, position):
    return describe_day(DAY, day, position, {}, conflicts=[], warnings=[], simulated_inputs="none").quarter_hours


def test_the_connection_is_the_least_of_the_power_its_size_and_the_days_limit():
    day = site(replace(BATTERY, max_import_mw=7, max_export_mw=12), hours=(5, 6), import_mw=9, export_mw=4)
    assert day.connection_mw[:, 19:21].tolist() == [[7, 7], [10, 4]]
    assert day.most_fcr_mw == [5, 3, 5, 5, 5, 5]
    assert day.in_periods_of(7200).connection_mw[:, 2].tolist() == [7, 4]


@pytest.mark.parametrize(("day", "quarters"), [(date(2025, 3, 30), 92), (date(2025, 10, 26), 100)])
def test_a_clock_change_shortens_or_lengthens_the_first_block(day, quarters):
    left = room(SiteDay.of(day, BATTERY, TradingRules()), Position(in_block(1, 8)))
    assert left.charge_mw.tolist() == [2] * (quarters - 80) + [10] * 80


def test_a_learnt_margin_moves_both_levels_at_midnight_and_a_given_soc_outranks_the_first():
    day = site(replace(BATTERY, initial_soc_mwh=2, final_soc_mwh=18), margin=0.1)
    assert (day.initial_soc_mwh, day.final_soc_mwh) == pytest.approx((2.8, 17.2))
    assert replace(day, given_soc_mwh=1).initial_soc_mwh == 1


def test_each_reserve_takes_its_power_and_its_energy():
    left = room(site(), Position(in_block(2, 4), in_block(2, 2), in_block(2, 3)))
    assert [each[20] for each in (left.charge_mw, left.discharge_mw, *left.corridor_mwh)] == [3, 4, 3, 16]


def test_the_last_quarter_hour_before_a_block_has_the_bounds_of_both():
    quarters = handed_over(site(), Position(afrr_up_mw=in_block(2, 7), afrr_down_mw=in_block(1, 5)))
    bounds = {f"{each.start_local:%H:%M}": (each.min_soc_mwh, each.max_soc_mwh) for each in quarters}
    assert [bounds[time] for time in ("03:30", "03:45", "07:45", "08:00")] == [(0, 15), (7, 15), (7, 20), (0, 20)]


@pytest.mark.parametrize(("reserve", "mw", "left_mw"), [("afrr_up", 8, (0, 8)), ("afrr_down", -8, (8, 0))])
def test_after_a_full_outage_a_trade_can_still_be_undone(reserve, mw, left_mw):
    position = Position().with_(reserve, in_block(3, 8)).with_("day_ahead", mw * (np.arange(96) // 4 == 9))
    quarter = handed_over(site(hours=(9, 10), import_mw=0, export_mw=0), position)[36]
    assert (quarter.left_to_buy_mw, quarter.left_to_sell_mw) == left_mw


@pytest.mark.parametrize(("reserve", "closed"), [("afrr_down", "export_mw"), ("afrr_up", "import_mw")])
def test_a_reserve_needs_the_other_direction_to_restore_its_soc(reserve, closed):
    def misfits(block, mw):
        return list(afrr_misfits(site(hours=(12, 16), **{closed: 3}), Position().with_(reserve, in_block(block, mw))))

    assert (misfits(4, 3), misfits(4, 4), misfits(3, 4)) == ([], [(4, ONE_WAY)], [])


def test_a_position_tells_a_market_that_gave_nothing_from_one_that_is_undecided():
    position = (
        Position(in_block(1, 8)).with_("afrr_up", [0] * 6).with_("ida1", [0.1] * 96).with_("day_ahead", [0.2] * 96)
    )
    assert [position.has(name) for name in ("afrr_up", "afrr_down")] == [True, False]
    assert (position.strategy_id, set(position.schedule_mw(96))) == ("8-0-0-0-0-0", {0.3})
    assert position.with_("afrr_down", in_block(6, 2)).strategy_id == "8-0-0-0-0-0 up 0-0-0-0-0-0 down 0-0-0-0-0-2"
