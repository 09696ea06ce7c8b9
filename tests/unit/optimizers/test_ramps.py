"""The ramp limit, against linear programmes of the tests' own."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from core_days import DAY, settings_of, site_of
from live_days import book, ordered, plain_project, result

from benchmarks.ramp_paths import least_miss_mw
from jointbid.bidding.last_check import LastCheck
from jointbid.bidding.ramp_check import beyond_ramp_mw
from jointbid.gates.backtest import trade_energy
from jointbid.gates.decide import Auction, decide_auction
from jointbid.optimizers.auction import quote_all
from jointbid.optimizers.curves import empty_problem
from jointbid.optimizers.highs import solve_to_optimality
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.intrinsic_milp import build_model
from jointbid.optimizers.packing import unpack
from jointbid.optimizers.posing import unquoted_problem
from jointbid.optimizers.ramp_lp import RampModel
from jointbid.optimizers.ramp_path import held_has_path
from jointbid.optimizers.solvers import Solvers
from jointbid.project.settings import Settings
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.position import Position
from jointbid.site.room import room
from jointbid.site.site_day import SiteDay


@pytest.fixture(scope="module")
def demo():
    fields = Settings.model_fields.items()
    return Settings.model_validate({name: field.examples[0] for name, field in fields if field.examples})


def solvers_say(schedule_mw, room_mw, ramp):
    problem = empty_problem(len(schedule_mw), 1)
    problem.terms.period_hours, problem.terms.ramp_mw, problem.terms.lot_mw = 0.25, 5 * ramp, 0.1
    problem.periods.position_mw, problem.periods.charge_limit_mw, problem.periods.discharge_limit_mw = (
        schedule_mw,
        *room_mw,
    )
    return held_has_path(problem)


@pytest.mark.parametrize(("mw", "fits"), [(6.7, True), (6.8, False)])
def test_on_paper_one_quarter_hour_alone(mw, fits):
    """With 10 MW in five minutes, the points are 0, 10, 10 and 0, whose trapezoid is 6.67 MW."""
    schedule_mw, room_mw = np.array([mw]), np.full((2, 1), 10.0)
    assert (solvers_say(schedule_mw, room_mw, 2), not beyond_ramp_mw(schedule_mw, room_mw, 2, 0.1).any()) == (
        fits,
        fits,
    )


def test_the_solvers_and_the_last_check_find_a_path_exactly_where_there_is_one():
    verdicts = []
    for seed in range(400):
        rng = np.random.default_rng(seed)
        ramp, room_mw = rng.choice([0.1, 0.4, 1, 3]), rng.choice([0.0, 2, 5, 10, 10, 10], (2, 4)).repeat(2, axis=1)
        schedule_mw = (rng.normal(0, rng.uniform(1, 6) * ramp, 8).cumsum() * np.hanning(10)[1:-1]).clip(
            -room_mw[1], room_mw[0]
        )
        if abs((miss_mw := least_miss_mw(schedule_mw, *room_mw, ramp)) - 0.1) > 1e-4:
            verdicts.append(fits := miss_mw < 0.1)
            assert solvers_say(schedule_mw, room_mw, ramp) == fits, seed
            assert (beyond_ramp_mw(schedule_mw, room_mw, ramp, 0.1).max() < 1e-9) == fits, seed
    assert 0.25 < np.mean(verdicts) < 0.75


def milp_with_a_path_eur(problem, ramp):
    model, periods = build_model(unpack(problem)), len(problem.periods)
    model.path = pyo.Var(range(3 * periods + 1), bounds=(-10, 10))
    model.path[0].fix(0)
    model.path[3 * periods].fix(0)
    p = model.path
    model.means = pyo.Constraint(
        range(periods),
        rule=lambda m, t: p[3 * t] / 2 + p[3 * t + 1] + p[3 * t + 2] + p[3 * t + 3] / 2 == 3 * m.position_mw[t],
    )
    model.steps = pyo.Constraint(range(3 * periods), rule=lambda m, k: (-5 * ramp, p[k + 1] - p[k], 5 * ramp))
    assert solve_to_optimality(model)
    return pyo.value(model.profit_eur)


@pytest.mark.parametrize(("level", "tolerance"), [(100, 1e-6), (-60, 0.02)])
def test_the_optimum_is_the_milps_and_near_it_at_negative_prices(level, tolerance):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        ramp, prices = rng.choice([0.2, 0.7, 2]), level + rng.uniform(-90, 90, 16)
        battery = Battery(
            initial_soc_mwh=5, final_soc_mwh=5, cycles_per_day=rng.choice([0.5, 2]), max_ramp_mw_per_minute=ramp
        )
        site = SiteDay(battery, TradingRules(), np.zeros(16, int), 900, np.full((2, 16), np.inf))
        quote_all(problem := unquoted_problem(site, room(site, Position()), 900, 1), prices, 0.0)
        mw = Solvers(site.rules).optimise(problem)
        assert least_miss_mw(mw, *site.connection_mw, ramp) < 1e-6
        assert (-mw @ prices - 4 * np.abs(mw).sum()) / 4 == pytest.approx(
            milp_with_a_path_eur(problem, ramp), rel=tolerance
        )


@pytest.mark.parametrize("seed", range(4))
def test_every_gate_and_a_drifting_day_at_an_index_leave_a_schedule_with_a_path(demo, seed):
    rng = np.random.default_rng(seed)
    settings = settings_of(demo, max_ramp_mw_per_minute=(ramp := [0.1, 0.4, 0.67, 2][seed]), ramp_exempts_afrr=True)
    site, position = (
        site_of(settings, exports=(13, 14)),
        Position((8, 0, 4, 0, 2, 8), (0, 3, 0, 0, 4, 0), (0, 2, 1, 0, 0, 0)),
    )
    shape, left = 80 + 60 * np.sin(np.arange(96) / 7), room(site, position)
    for name, product_s, forecast in (("day_ahead", 3600, shape[::4]), ("ida1", 900, shape + rng.normal(0, 30, 96))):
        position = position.with_(name, decide_auction(Auction(name, product_s, forecast), site, position).orders_mw)
        assert least_miss_mw(position.schedule_mw(96), left.charge_mw, left.discharge_mw, ramp) <= 0.1 + 1e-6
        assert LastCheck(settings, DAY, position, site.limits_mw, site.initial_soc_mwh).conflicts() == []
    index = np.where(rng.random(96) < 0.05, np.nan, shape + rng.normal(0, 60, 96))
    timing = {"delivery_s": 5 * 3600, "close_lead_s": 300, "spread_eur_per_mwh": 3, "shuns_gaps": True}
    day = trade_energy(site, position, index_market(index, shape, site.blocks, rng.normal(0, 0.002, 1440), **timing))
    assert least_miss_mw(day.positions_mw, left.charge_mw, left.discharge_mw, ramp) <= 0.1 + 1e-6
    assert day.figures.trades > 10


def test_a_full_battery_never_buys_room_with_a_miss_in_a_closed_quarter_hour():
    """The path's memory is long, so a miss of a few kW can move a later quarter hour by a MW."""
    battery = Battery(capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10, max_ramp_mw_per_minute=10 / 15)
    site = SiteDay(battery, TradingRules(), np.zeros(24, int), 900, np.full((2, 24), np.inf))
    held_mw = [0, 0, 4.3, -3.8, 0, 8.7, 8.6, 0, 1.7, 1.9, 6.5]
    quote_all(problem := unquoted_problem(site, room(site, Position()), 900, 1), np.full(24, 100.0), 0.0)
    problem.periods.position_mw[:11], problem.terms.first = held_mw, 11
    problem.terms.initial_soc_mwh = problem.periods.max_soc_mwh[11]
    planned_mw = RampModel(problem).solve(problem)
    assert planned_mw[11] > 0  # It cannot stop charging in time
    assert least_miss_mw(planned_mw, *site.connection_mw, 10 / 15) <= 0.1 + 1e-5


def test_the_last_check_names_a_step_that_is_too_steep_and_a_fallback_mends_it(demo):
    settings = settings_of(demo, max_ramp_mw_per_minute=0.5)
    site, steep = site_of(settings), Position(day_ahead_mw=tuple(np.eye(96)[40] * 10 - np.eye(96)[70] * 9))
    check = LastCheck(settings, DAY, steep, site.limits_mw, site.initial_soc_mwh)
    assert "at 10:15, the schedule is" in check.conflicts()[0]  # It cannot get down in time
    assert "beyond what a ramp of 0.5 MW a minute can follow" in check.conflicts()[0]
    mended = steep.with_("ida1", decide_auction(Auction("ida1", 900), site, steep).orders_mw)
    assert replace(check, position=mended).conflicts() == []


@pytest.mark.parametrize(("is_exempt", "most_mw"), [(False, 3), (True, 10)])
def test_afrr_is_capped_at_five_minutes_of_ramp_unless_it_is_exempt(demo, is_exempt, most_mw):
    settings = settings_of(demo, max_ramp_mw_per_minute=0.7, ramp_exempts_afrr=is_exempt)
    check = LastCheck(settings, DAY, Position((0, 8, 0, 0, 0, 0), (4, 0, 0, 0, 0, 0)), site_of(settings).limits_mw, 10)
    assert settings.battery.most_afrr_mw == most_mw
    assert ["above the 3.5 MW that the ramp reaches" in text for text in check.conflicts()] == [True] * (not is_exempt)


def test_live_orders_have_a_path_and_a_failed_leg_is_mended(tmp_path):
    sides = {
        t / 4: ([[price - 2, 10]], [[price + 2, 10]]) for t in range(40, 80) for price in [20 + 150 * (t // 4 == 17)]
    }
    with plain_project(tmp_path, max_ramp_mw_per_minute=0.5).trader(DAY) as trader:
        held_mw, full = np.zeros(96), np.full(96, 10.0)
        for hours, failing in ((1, 17.25), (1.01, None)):  # By then the failed quote is trusted again
            reply = trader.answer(book(hours, sides))
            assert reply["alerts"] == []
            for order, (start, (mw, _)) in zip(reply["orders"], ordered(reply).items(), strict=True):
                alerts = trader.answer(result(hours, order, start != failing))["alerts"]
                held_mw[round(4 * start)] += mw * (start != failing)
            assert (least_miss_mw(held_mw, full, full, 0.5) > 0.1 + 1e-6) == bool(failing)
            assert any("a ramp of 0.5 MW" in text for text in alerts) == bool(failing)
