"""The order rules on one book at a time, worked on paper. The battery has 10 MW and 20 MWh, and no losses or wear."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from jointbid.bidding.messages import Quote
from jointbid.bidding.ramp_check import beyond_ramp_mw
from jointbid.live.planner import Planner
from jointbid.optimizers.curves import empty_problem
from jointbid.optimizers.ramp_miss import ramp_miss_mw
from jointbid.project.settings import Settings
from jointbid.site.position import Position
from jointbid.site.site_day import Measurement, SiteDay

DAY = date(2025, 6, 11)
USUAL = {name: field.examples[0] for name, field in Settings.model_fields.items() if field.is_required()}
PLAIN = Settings.model_validate(
    USUAL
    | {"capacity_mwh": 20, "initial_soc_mwh": 10, "final_soc_mwh": 10, "min_soc_share": 0, "max_soc_share": 1}
    | {"charge_efficiency": 1, "discharge_efficiency": 1, "degradation_eur_per_mwh": 0}
)
FCR_FROM_16 = Position(fcr_mw=(0, 0, 0, 0, 8, 0))  # From 16:00 the SoC must be between 2 and 18 MWh


def decided(hours, soc_mwh, books, position=None, settings=PLAIN, **site):
    """Return the reason, and the MW by the product's start in hours."""
    now_s, day = int(3600 * hours), SiteDay.of(DAY, settings.battery, settings.trading_rules)
    planner = Planner(settings, replace(day, measured=Measurement(now_s, soc_mwh), **site), position or Position(), 0)
    for start, sides in books.items():
        planner.show(int(4 * start), *([Quote(*each) for each in side] for side in sides), now_s)
    wanted = planner.decide(now_s)
    return wanted[0].reason if wanted else None, {each.period / 4: each.mw for each in wanted}


@pytest.mark.parametrize(
    ("soc_mwh", "sides", "expected"),
    [
        (9, ([], [(150, 20)]), ("level", {23.5: 4})),
        (9, ([(1498, 20)], [(1502, 20)]), (None, {})),
        (9, ([], [(140, 1), (150.01, 20)]), ("level", {23.5: 1})),
        (11, ([(50, 2.5), (49.99, 20)], []), ("level", {23.5: -2.5})),
        (11, ([(-300, 20)], []), (None, {})),
    ],
)
def test_the_level_at_midnight_is_worth_what_the_settings_say(soc_mwh, sides, expected):
    assert decided(22.3, soc_mwh, {23.5: sides}) == expected


def test_fees_wear_and_losses_count_in_that_price_and_the_hurdle_does_not():
    changes = {"fee_eur_per_mwh": 1, "degradation_eur_per_mwh": 4, "charge_efficiency": 0.8}
    settings = PLAIN.model_copy(update=changes | {"trade_hurdle_eur_per_mwh": 30})
    # A stored MWh is worth 150 EUR, so a bought one 120, of which fee and wear take 5.
    assert decided(20, 9, {23: ([], [(115, 2), (115.1, 20)])}, settings=settings) == ("level", {23: 2})


def test_a_level_that_is_too_dear_keeps_no_spread_from_being_taken():
    books = {21: ([], [(200, 8)]), 22: ([(300, 2)], [])}
    assert decided(20, 9, books) == ("profit", {21: 2, 22: -2})


def test_the_next_days_awards_make_the_level_a_need_as_far_as_they_go():
    books = {23.75: ([], [(1502, 20)])}
    assert decided(23, 7, books) == (None, {})
    assert decided(23, 7, books, next_reserves_mw=(0, 8, 0)) == ("breach", {23.75: 4})


# Of the way from 150 to 2,000 EUR/MWh, a twentieth is 242.5, 0.15 is 427.5, and 0.4 is 890.
@pytest.mark.parametrize(
    ("hours", "most_eur_per_mwh"), [(1, 150), (11.2, 150), (11.3, 242.5), (13.3, 427.5), (14.3, 890), (15, 2000)]
)
def test_a_breach_is_worth_more_as_its_last_chance_nears(hours, most_eur_per_mwh):
    books = {15.75: ([], [(most_eur_per_mwh, 1), (most_eur_per_mwh + 0.01, 9)])}
    assert decided(hours, 1, books, FCR_FROM_16) == ("breach", {15.75: 1})


def test_a_cap_is_mended_by_the_same_steps_from_the_surplus_price_down():
    books = {15.75: ([(-770, 1), (-770.01, 9)], [])}  # 0.4 of the way from 50 to -2,000
    assert decided(14.3, 19, books, FCR_FROM_16) == ("breach", {15.75: -1})


def test_only_what_later_products_cannot_mend_is_bought_at_any_price():
    position = Position(afrr_up_mw=(0, 0, 0, 0, 8, 0))  # The floor is 8 MWh, and plans keep two lots clear of it
    # Of the 3.05 MWh that are lacking, the product of 15:45 can bring 2.5, though it has no book yet.
    assert decided(14.8, 5, {15.5: ([], [(1900, 10)])}, position) == ("breach", {15.5: 2.2})


def test_a_product_that_cannot_lessen_the_breach_is_not_bought_for_it():
    position = Position(fcr_mw=(0, 0, 0, 4, 0, 0))
    assert decided(15, 0.5, {16: ([], [(400, 10)]), 20: ([], [(400, 10)])}, position) == (None, {})


@pytest.mark.parametrize(
    ("hours", "sides", "is_bought"),
    [
        (2, ([(300, 5)], [(305, 5)]), True),
        (2, ([(60, 5)], [(800, 5)]), False),  # A hole in the book
        (2, ([(1490, 5)], [(1500, 5)]), False),
        (16.6, ([(60, 5)], [(1500, 5)]), True),
    ],
)
def test_a_forbidden_sale_is_bought_back_at_a_fair_price_or_in_its_last_hour(hours, sides, is_bought):
    position, limits_mw = Position(ida1_mw=(0,) * 72 + (-3,) + (0,) * 23), np.full((2, 96), np.inf)
    limits_mw[1, 72] = 0
    assert decided(hours, 10.75, {18: sides}, position, limits_mw=limits_mw)[1] == ({18: 3} if is_bought else {})


@pytest.mark.parametrize("seed", range(20))
def test_the_cores_miss_of_a_ramp_is_the_last_checks(seed):
    rng, problem = np.random.default_rng(seed), empty_problem(12, 1)
    ramp, room_mw = rng.choice([0.1, 0.3, 1]), rng.choice([2.0, 6, 10], (2, 3)).repeat(4, axis=1)
    schedule_mw = rng.uniform(-room_mw[1], room_mw[0]).round(1) * (rng.random(12) < 0.7)
    problem.terms.period_hours, problem.terms.ramp_mw, problem.terms.lot_mw = 0.25, 5 * ramp, 0.1
    problem.periods.position_mw = schedule_mw
    problem.periods.charge_limit_mw, problem.periods.discharge_limit_mw = room_mw
    ramp_miss_mw(problem, np.zeros(12, np.int64), 0.1, misses_mw := np.zeros(12))
    np.testing.assert_allclose(misses_mw, beyond_ramp_mw(schedule_mw, room_mw, ramp, 0.1), atol=1e-4)
