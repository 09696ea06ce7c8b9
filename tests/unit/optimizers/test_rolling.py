"""Days small enough to work out on paper, and properties of random ones."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from core_days import trade_on

from jointbid.optimizers.compiled import records
from jointbid.optimizers.curves import ASK, BID
from jointbid.optimizers.intrinsic_fast import solve_fast
from jointbid.optimizers.intrinsic_milp import solve_milp
from jointbid.optimizers.market import ORDER, build_market, with_learnt
from jointbid.optimizers.rolling_steps import roll
from jointbid.pipeline.compiling import compile_solver
from jointbid.site.battery import Battery, TradingRules
from jointbid.site.inequalities import corridor_mwh
from jointbid.site.position import Position

LOSSLESS = Battery(
    charge_efficiency=1, discharge_efficiency=1, degradation_eur_per_mwh=0, min_soc_share=0, max_soc_share=1
)
NO_FCR, ALL_FCR = (0,) * 6, (8,) * 6
MIDNIGHT = 300  # Minutes from 19:00


def order(side, period, price, mw, minutes=(0, 3000), identity=None):
    return price, mw, period, side, identity, 60 * minutes[0], 60 * minutes[1]


def market(*orders, hours=24, drift=(), product_minutes=60, solve_minutes=1):
    """`drift` maps a minute of the delivery day to MWh per MW of FCR."""
    table = records(len(orders), ORDER)
    for row, each in enumerate(orders):
        table[row] = (*each[:4], 10**6 + row if each[4] is None else each[4], *each[5:])
    drift_mwh_per_mw = np.zeros(60 * hours)
    for minute, mwh in dict(drift).items():
        drift_mwh_per_mw[minute] = mwh
    blocks = np.repeat(range(6), np.array([hours - 20, 4, 4, 4, 4, 4]) * 60 // product_minutes)
    timing = {"product_s": 60 * product_minutes, "gate_lead_s": 1800, "solve_interval_s": 60 * solve_minutes}
    return build_market(table, blocks, drift_mwh_per_mw, delivery_s=60 * MIDNIGHT, **timing)


def trade(day, strategy=NO_FCR, battery=LOSSLESS, limits_mw=None, margin=0, **rules):
    return trade_on(day, strategy, battery, TradingRules(**rules), limits_mw, margin)


def test_a_resting_order_is_taken_once():
    figures = trade(market(order(ASK, 1, 20, 1), order(BID, 5, 100, 5))).figures
    assert (figures.intraday_profit_eur, figures.trades) == (pytest.approx(80), 2)


def test_what_a_first_run_compiles_ahead_is_what_a_day_needs():
    trade(market(order(ASK, 1, 20, 1)))
    compiled = roll.signatures
    compile_solver()
    assert roll.signatures == compiled


def test_a_repriced_order_offers_only_what_is_left_of_it():
    repriced = [order(ASK, 1, 20, 1, (0, 10), identity=7), order(ASK, 1, 10, 1.5, (10, 20), identity=7)]
    assert trade(market(*repriced, order(BID, 5, 100, 5))).figures.intraday_profit_eur == pytest.approx(80 + 45)


def test_a_position_is_unwound_when_prices_turn():
    first = [order(ASK, 1, 20, 1, (0, 5)), order(BID, 2, 100, 1, (0, 5))]
    then = [order(BID, 1, 70, 1, (5, 9)), order(ASK, 2, 60, 1, (5, 9))]
    figures = trade(market(*first, *then), battery=replace(LOSSLESS, degradation_eur_per_mwh=4)).figures
    assert (figures.intraday_profit_eur, figures.cycles) == (pytest.approx(90), 0)


def test_drift_forces_a_recovery_trade_in_the_first_open_product():
    # At 00:41 FCR has drained 0.4 MWh. Hour 1 closed at 00:30, so hour 2 is bought, though hour 9 is cheaper.
    day = market(order(ASK, 1, 5, 5), order(ASK, 2, 200, 5), order(ASK, 9, 50, 5), drift={40: -0.05})
    result = trade(day, ALL_FCR)
    assert result.trades[["time_s", "period", "quantity_mw"]].tolist() == [(60 * (MIDNIGHT + 41), 2, 0.4)]
    assert result.figures.intraday_profit_eur == pytest.approx(-80)
    assert result.figures.corridor_violation_mwh == pytest.approx(0.4)
    assert result.figures.corridor_violation_minutes == 139  # From 00:41 to 02:59
    assert result.figures.final_soc_mwh == pytest.approx(2)


def test_what_cannot_be_bought_back_is_counted_and_charged():
    figures = trade(market(order(ASK, 2, 200, 0.1), drift={40: -0.05}), ALL_FCR).figures
    assert figures.recovery_solves == 22 * 60 + 30 - 41  # From 00:41 until the last gate
    assert figures.settlement_eur == pytest.approx(-0.3 * 150)
    assert figures.intraday_profit_eur == pytest.approx(-20 - 45)


def test_selling_energy_that_cannot_be_delivered_is_no_gain():
    # 2 MWh are sold for 04:00 at 1000 and bought back at 0. Past the gate, FCR drains 0.8 of them.
    day = market(order(BID, 4, 1000, 2), order(ASK, 5, 0, 2), drift={235: -0.1})
    figures = trade(day, (8, 0, 0, 0, 0, 0)).figures
    assert figures.undelivered_discharge_mwh == pytest.approx(0.8)
    assert figures.intraday_profit_eur == pytest.approx(1200)


def test_negative_prices_never_charge_and_discharge_at_once():
    battery = replace(LOSSLESS, charge_efficiency=0.8, discharge_efficiency=0.5)
    assert trade(market(order(BID, 3, -501, 10), order(ASK, 3, -500, 10)), battery=battery).figures.trades == 0
    # Over two hours it pays: 10 MWh store 8, which leave as 4.
    result = trade(market(order(ASK, 3, -500, 10), order(BID, 4, -501, 10)), battery=battery)
    assert result.figures.intraday_profit_eur == pytest.approx(5000 - 4 * 501)


@pytest.mark.parametrize("solver", ["fast", "milp"])
def test_flat_prices_give_no_trade(solver):
    flat = [order(side, hour, 50, 5) for hour in range(24) for side in (BID, ASK)]
    figures = trade(market(*flat, solve_minutes=60), solver=solver).figures
    assert (figures.trades, figures.intraday_profit_eur) == (0, 0)
    assert figures.milp_solves == (28 if solver == "milp" else 0)


def test_limits_of_exactly_0_and_100_percent_are_reached():
    result = trade(market(order(BID, 0, 100, 50), order(ASK, 1, 10, 50), order(BID, 2, 90, 50)))
    assert result.soc_path_mwh[[59, 119, 179]] == pytest.approx([0, 10, 2], abs=1e-9)
    assert result.figures.intraday_profit_eur == pytest.approx(200 - 100 + 720)


@pytest.mark.parametrize("hours", [23, 25])
def test_a_clock_change_shortens_or_lengthens_the_first_block(hours):
    last, first_free = 4 * hours - 1, 4 * (hours - 20)
    orders = [order(ASK, first_free - 1, 0, 50), order(ASK, first_free, 20, 50), order(BID, last, 100, 50)]
    result = trade(market(*orders, hours=hours, product_minutes=15), (8, 0, 0, 0, 0, 0))
    assert result.positions_mw[[first_free - 1, first_free, last]] == pytest.approx([2, 8, -10])
    assert result.figures.intraday_profit_eur == pytest.approx(250 - 40)
    assert result.figures.solves == MIDNIGHT + 60 * hours - 45


def test_the_soc_at_a_block_boundary_obeys_both_corridors():
    day = market(order(ASK, 3, 0, 50), order(BID, 12, 100, 50))
    assert trade(day, (0, 8, 0, 0, 0, 0)).positions_mw[3] == pytest.approx(6)


def test_a_margin_keeps_plans_inside_the_corridor():
    day = market(order(ASK, 0, 0, 50), order(ASK, 3, 0, 50), order(ASK, 4, 0, 50), order(BID, 12, 100, 50))
    assert trade(day, (8, 8, 8, 0, 0, 0), corridor_margin_mwh=0.5).soc_path_mwh.max() == pytest.approx(7.5)


def test_delivered_and_gated_products_use_up_cycles():
    early = [order(ASK, 0, 0, 8), order(BID, 1, 50, 8)]
    late = [order(ASK, 9, 0, 8, (MIDNIGHT + 45, 3000)), order(BID, 10, 500, 8, (MIDNIGHT + 45, 3000))]
    figures = trade(market(*early, *late), battery=replace(LOSSLESS, cycles_per_day=1)).figures
    assert (figures.intraday_profit_eur, figures.cycles) == pytest.approx((8 * 50 + 2 * 500, 1))


def test_a_crossed_book_is_left_alone_and_counted():
    figures = trade(market(order(BID, 3, 90, 5, (0, 7)), order(ASK, 3, 10, 5, (0, 7)), order(BID, 5, 50, 5))).figures
    assert (figures.trades, figures.crossed_books) == (0, 7)


def test_fees_are_paid_and_can_spoil_a_trade():
    day = market(order(ASK, 1, 20, 1), order(BID, 5, 30, 1))
    assert trade(day, fee_eur_per_mwh=2).figures.intraday_profit_eur == pytest.approx(6)
    assert trade(day, fee_eur_per_mwh=5).figures.trades == 0


def test_a_product_closes_at_its_gate():
    for appears, trades in ((MIDNIGHT + 29, 2), (MIDNIGHT + 30, 0)):
        assert trade(market(order(ASK, 1, 20, 1, (appears, 3000)), order(BID, 5, 100, 1))).figures.trades == trades


def random_day(seed, level, changed_from=np.inf, solve_minutes=1):
    """Books that are renewed every hour. From the minute `changed_from` on, orders and drift are others."""
    rng, orders = np.random.default_rng(seed), []
    mids = level + 60 * rng.standard_normal(96)
    for start in range(0, 1740, 60):
        mids = mids + 12 * rng.standard_normal(96) + (start >= changed_from) * np.arange(96)
        for period, side, _ in np.ndindex(96, 2, 2):
            price = round(mids[period] + (2 * side - 1) * rng.exponential(5), 2)
            orders.append(order(side, period, price, round(rng.exponential(3), 2), (start, start + 60), len(orders)))
    drift = 0.002 * rng.standard_normal(1440) - 0.003 * (np.arange(1440) + MIDNIGHT >= changed_from)
    return market(*orders, drift=enumerate(drift), product_minutes=15, solve_minutes=solve_minutes)


@pytest.mark.parametrize(
    ("seed", "level", "strategy"), [(1, 80, (8, 8, 8, 5, 0, 5)), (2, -40, NO_FCR), (3, 0, ALL_FCR)]
)
def test_trades_respect_lots_orders_power_and_gates(seed, level, strategy):
    day, battery = random_day(seed, level), Battery(power_mw=10.05)
    result = trade(day, strategy, battery)
    orders, taken, positions = {each.order_id: each for each in day.orders}, Counter(), np.zeros(96)
    for each in result.trades:
        matched = orders[each.order_id]
        taken[each.order_id] += abs(each.quantity_mw)
        positions[each.period] += each.quantity_mw
        assert each.quantity_mw * 10 == pytest.approx(round(each.quantity_mw * 10))
        assert taken[each.order_id] <= matched.quantity_mw + 1e-9
        assert (matched.side == ASK) == (each.quantity_mw > 0)
        assert matched.from_s <= each.time_s < min(matched.until_s, 60 * (MIDNIGHT + 15 * each.period - 30))
        assert abs(positions[each.period]) <= battery.power_mw - strategy[each.period // 16] + 1e-9
    assert len(result.trades) > 100
    cash = -(result.trades.quantity_mw * result.trades.price_eur_per_mwh).sum() / 4
    wear = 4 * np.abs(positions).sum() / 4
    assert result.figures.intraday_profit_eur == pytest.approx(cash - wear + result.figures.settlement_eur)


def test_no_trade_depends_on_later_orders_or_drift():
    same, other = (trade(random_day(4, 50, cut), ALL_FCR, Battery()).trades for cut in (np.inf, 900))
    assert same[same.time_s < 60 * 900].tolist() == other[other.time_s < 60 * 900].tolist()
    assert same.tolist() != other.tolist()


@pytest.mark.parametrize(("level", "strategy"), [(80, (8, 8, 8, 0, 0, 5)), (-100, ALL_FCR)])
@pytest.mark.slow
def test_the_solvers_agree_on_the_problems_of_a_rolling_day(level, strategy):
    day, met = random_day(5, level, solve_minutes=15), []

    def solve_and_keep(problem):
        met.append(problem)
        return solve_fast(problem)

    cold = trade_on(day, strategy, Battery(), TradingRules(solver="milp"), solve=solve_and_keep)
    assert len(met) == 113
    for problem in met[::4]:
        assert solve_fast(problem).objective_eur == pytest.approx(solve_milp(problem).objective_eur, abs=0.005)
    # In the compiled loop each solve starts from the last one, which must not change what is traded.
    assert trade(day, strategy, Battery()).trades.tolist() == cold.trades.tolist()


@pytest.mark.parametrize("solver", ["fast", "milp"])
def test_a_hurdle_waits_for_the_better_price_and_costs_no_cash(solver):
    day = market(
        order(ASK, 1, 20, 1), order(BID, 2, 25, 1, (0, 180)), order(BID, 2, 90, 1, (180, 3000)), solve_minutes=180
    )
    eager, patient = (trade(day, solver=solver, trade_hurdle_eur_per_mwh=size).figures for size in (0, 3))
    assert (eager.intraday_profit_eur, patient.intraday_profit_eur) == pytest.approx((5, 70))


def test_a_learnt_hurdle_follows_the_spread_and_fades_towards_the_gate():
    # The gain is 12 EUR. Each hurdle is the spread of 10, and from 4 hours out it falls by 1.75 an hour.
    books = [order(BID, 10, 10, 1), order(ASK, 10, 20, 1), order(BID, 11, 32, 1), order(ASK, 11, 42, 1)]
    result = trade(with_learnt(market(*books), hurdle_spreads=1))
    # From 07:30 hour 9 is the first open one, so the two hurdles are 4.75 and 6.5.
    assert (set(result.trades.time_s), result.figures.intraday_profit_eur) == (
        {60 * (MIDNIGHT + 450)},
        pytest.approx(12),
    )


def test_a_learnt_margin_moves_both_levels_and_lets_small_drift_wait():
    asks = [order(ASK, hour, 100, 5) for hour in range(24)]
    waited, mended = (trade(market(*asks, drift={40: -0.02, 100: more}), ALL_FCR, margin=0.125) for more in (0, -0.01))
    assert (waited.figures.initial_soc_mwh, waited.figures.settlement_eur) == pytest.approx((3, 0.04 * 50))
    # 0.16 MWh wait for the last product. With 0.24 the band of 0.2 is left.
    assert waited.trades[["period", "quantity_mw"]].tolist() == [(23, 0.2)]
    assert mended.trades[["time_s", "quantity_mw"]].tolist() == [(60 * (MIDNIGHT + 101), pytest.approx(0.3))]
    assert mended.figures.corridor_violation_minutes == 0


def test_the_corridor_can_allow_for_losses_and_a_longer_reserve():
    battery = Battery(fcr_reserve_minutes=30, reserve_counts_losses=True)
    assert np.ravel(corridor_mwh(battery, np.array([4.0]))) == pytest.approx([0.1 + 2 / 0.95, 9.85 - 2 * 0.95])


def test_minutes_in_the_alert_state_are_counted_apart():
    day = market(drift={40: -0.05})._replace(alerts_s=60 * np.array([[30, 50]]))
    figures = trade(day, ALL_FCR).figures
    assert (figures.corridor_violation_minutes, figures.corridor_alert_minutes) == (1400, 10)


@pytest.mark.parametrize("seed", range(10))
def test_schedule_and_reserve_never_exceed_a_grid_limit(seed):
    rng = np.random.default_rng(seed)
    prices, limits = rng.normal(50, 80, 24), np.where(rng.random((24, 2)) < 0.2, rng.uniform(0, 12, (24, 2)), np.nan)
    books = [order(side, hour, prices[hour] + side, 30) for hour in range(24) for side in (BID, ASK)]
    day = market(*books, drift=enumerate(rng.normal(0, 0.004, 1440)), solve_minutes=20)
    result = trade(day, (5, 5, 5, 0, 0, 5), replace(LOSSLESS, max_import_mw=7), limits.T)
    room_mw = np.floor(0.8 * np.nan_to_num(limits, nan=99).reshape(6, 8).min(axis=1))
    fcr_mw = np.repeat(np.minimum((5, 5, 5, 0, 0, 5), room_mw), 4)
    used_mw = np.column_stack([fcr_mw + result.positions_mw, fcr_mw - result.positions_mw])
    assert 0 <= (np.fmin(limits, (7, 10)) - used_mw).min() + 1e-9 < 0.1
    assert result.corridor_mwh[0] == pytest.approx(fcr_mw / 4)


def test_a_margin_gives_way_to_the_bounds_of_a_later_award():
    """10 MW up need 10 MWh and forbid every sale. 9 MW down then allow 11 at most. FCR's margin would ask for 11.6."""
    held = Position((8, 0, 0, 0, 0, 0), (0, 10, 0, 0, 0, 0), (0, 0, 9, 0, 0, 0))
    books = [order(side, hour, 50 + side, 30) for hour in range(24) for side in (BID, ASK)]
    battery = replace(LOSSLESS, capacity_mwh=20, initial_soc_mwh=10, final_soc_mwh=10)
    result = trade(market(*books), held, battery, margin=0.175)
    assert (result.soc_path_mwh[8 * 60 - 1], result.figures.corridor_violation_minutes) == (pytest.approx(11), 0)
