"""Planning the schedule to hold after an energy auction, in which a price taker can trade any quantity."""

from typing import NamedTuple

import numpy as np

from jointbid.optimizers.compiled import Floats, Integers, Records, inner_kernel, kernel, plain, plain_records
from jointbid.optimizers.curves import ASK, BID, PackedProblem, site_of, stored_mwh
from jointbid.optimizers.impact import RUNGS, spread_into_ladder
from jointbid.optimizers.park_quotes import best_uses_mw, draw_site_curve, fit_to_park, price_imbalance
from jointbid.optimizers.posing import unquoted_problem
from jointbid.optimizers.ramp_path import held_has_path
from jointbid.optimizers.rounding import SLOT, is_worth_trading, round_to_lots
from jointbid.optimizers.solvers import Solvers
from jointbid.site.battery import TradingRules
from jointbid.site.inequalities import SLACK
from jointbid.site.room import Room
from jointbid.site.site_day import SiteDay

EARLINESS_EUR_PER_MWH = 1e-4  # For each period. It only breaks ties


class Plan(NamedTuple):
    """A schedule by time step: the battery's power, positive for charging, and the park's output that is used.

    Without a park, `solar_mw` is all zeros.
    """

    battery_mw: Floats
    solar_mw: Floats

    @property
    def bought_mw(self) -> Floats:
        """The power that the site buys in each step. A sale is negative."""
        return self.battery_mw - self.solar_mw


@inner_kernel
def _draw(problem: PackedProblem, t: int) -> None:
    if len(problem.park):
        fit_to_park(problem, t)
        price_imbalance(problem, t, problem.park[t].imbalance_eur_per_mwh)
    draw_site_curve(problem, t)


@kernel
def quote_all(problem: PackedProblem, prices_eur_per_mwh: Floats, fee_eur_per_mwh: float) -> None:
    """Fill a problem with quotes to buy and sell any quantity at each period's price and the fee, and draw its curves.

    A period whose price is NaN gets no quotes, and so cannot be traded.
    """
    for t, period in enumerate(problem.site_periods):
        for side, direction in ((BID, -1), (ASK, 1)):
            if not np.isnan(prices_eur_per_mwh[t]):
                quote = problem.site_quotes[t, side, 0]
                quote.price_eur_per_mwh = prices_eur_per_mwh[t] + direction * fee_eur_per_mwh
                quote.quantity_mw = 2 * max(period.charge_limit_mw, period.discharge_limit_mw)
        _draw(problem, t)


@kernel
def _add_impact(problem: PackedProblem, slope_eur_per_mwh_per_mw: float, lot_mw: float) -> None:
    for t in range(len(problem.periods)):
        spread_into_ladder(site_of(problem), t, slope_eur_per_mwh_per_mw, lot_mw)
        _draw(problem, t)


def quote_forecast(problem: PackedProblem, forecast_eur_per_mwh: Floats, rules: TradingRules) -> None:
    """Fill a problem with quotes at each period's forecast price, with the fee and our own trade's price impact."""
    quote_all(problem, forecast_eur_per_mwh, float(rules.fee_eur_per_mwh))
    if rules.price_impact_eur_per_mwh_per_mw:
        _add_impact(problem, float(rules.price_impact_eur_per_mwh_per_mw), float(rules.lot_mw))


def lots_worth_trading(problem: PackedProblem, optimum_mw: Floats, rules: TradingRules) -> Integers:
    """Round each period's trade towards the optimum to whole lots. Return all zeros if rounding takes the gain away."""
    lots, lot_mw = np.zeros(len(optimum_mw), np.int64), float(rules.lot_mw)
    has_trades = round_to_lots(problem, optimum_mw, lot_mw, plain_records(len(lots), SLOT), lots)
    return lots * (
        has_trades and is_worth_trading(problem, lots, lot_mw, float(rules.shortfall_price_eur_per_mwh), 0.0)
    )


def _hold(periods: Records, held_mw: Floats, lot_mw: float) -> Integers:
    """Set each period's position to `held_mw`, cut to its power limits and rounded. Return the positions in lots."""
    held_mw = np.minimum(np.maximum(held_mw, -periods["discharge_limit_mw"]), periods["charge_limit_mw"])
    lots = np.rint(held_mw / lot_mw).astype(np.int64)
    periods["position_mw"] = lots * lot_mw
    return lots


def _pose(site: SiteDay, left: Room, step_s: int, depth: int) -> tuple[PackedProblem, Integers]:
    """Build the day's problem in steps of `step_s`, with the held schedule but no quotes.

    Return the problem, and the battery's held power in lots. `depth` is the number of quotes that each side can take.
    """
    problem, lot_mw, span = unquoted_problem(site, left, step_s, depth), site.rules.lot_mw, step_s // site.period_s
    if left.park:
        _hold(plain(problem.site_periods), left.park.traded_mw[::span], lot_mw)
    return problem, _hold(plain(problem.periods), left.schedule_mw[::span], lot_mw)


def _plan(problem: PackedProblem, battery_lots: Integers, lot_mw: float) -> Plan:
    """Build the plan in which the battery's power is `battery_lots`, with the best use of any park beside it."""
    battery_mw, solar_mw = (battery_lots * lot_mw).astype(float), np.zeros(len(battery_lots))
    if not len(problem.park):
        return Plan(battery_mw, solar_mw)
    best_uses_mw(problem, battery_mw, solar_mw)
    return Plan(battery_mw, lot_mw * np.rint(solar_mw / lot_mw))


def obeys_ramp(site: SiteDay, left: Room) -> bool:
    """Tell whether the held schedule can be run within the ramp limit. Without a limit it always can."""
    return not site.battery.has_ramp or held_has_path(_pose(site, left, site.period_s, depth=1)[0])


def _unless_overdrawn(prices_eur_per_mwh: Floats, left: Room) -> Floats:
    """Return the prices with NaN, which forbids trading, where a grid limit is below what the awards take."""
    if not np.count_nonzero(left.is_overdrawn):
        return prices_eur_per_mwh
    return np.where(left.is_overdrawn.reshape(len(prices_eur_per_mwh), -1).any(axis=1), np.nan, prices_eur_per_mwh)


def best_plan(site: SiteDay, left: Room, forecast_eur_per_mwh: Floats, solvers: Solvers) -> Plan:
    """Find the plan that earns most on a forecast of the auction's prices, within the limits of `left`.

    The plan has a step for each of the auction's products, or for each of the site's periods if those are longer.
    """
    rules, steps = site.rules, min(len(forecast_eur_per_mwh), len(site.blocks))
    step_s = site.period_s * len(site.blocks) // steps
    problem, held_lots = _pose(site, left, step_s, RUNGS if rules.price_impact_eur_per_mwh_per_mw else 1)
    if steps < len(forecast_eur_per_mwh):
        forecast_eur_per_mwh = forecast_eur_per_mwh.reshape(steps, -1).mean(axis=1)
    quote_forecast(problem, _unless_overdrawn(np.ascontiguousarray(forecast_eur_per_mwh, float), left), rules)
    return _plan(
        problem, held_lots + lots_worth_trading(problem, solvers.loosen_and_optimise(problem), rules), rules.lot_mw
    )


def _nearest_lots(problem: PackedProblem, site: SiteDay, left: Room, solvers: Solvers) -> Integers:
    """Find the trades, in lots by period, that bring the schedule within its limits with the least energy traded.

    This changes the problem's objective: each MWh that is traded costs 1, and wear and the premium do not count. The
    cycle limit does not apply, because an award must be delivered.
    """
    problem.terms["degradation_eur_per_mwh"] = problem.park["premium_eur_per_mwh"] = 0
    problem.terms["throughput_left_mwh"] = site.battery.power_mw * len(site.blocks) * site.period_s / 3600
    quote_all(problem, _unless_overdrawn(np.zeros(len(problem.periods)), left), 1.0)
    return lots_worth_trading(problem, solvers.loosen_and_optimise(problem), site.rules)


def nearest_plan(site: SiteDay, left: Room, product_s: int, solvers: Solvers) -> Plan:
    """Find the plan within the limits of `left` that needs the least energy to be traded, whatever the prices."""
    problem, held_lots = _pose(site, left, max(product_s, site.period_s), depth=1)
    return _plan(problem, held_lots + _nearest_lots(problem, site, left, solvers), site.rules.lot_mw)


def least_changes(site: SiteDay, left: Room, first: int, soc_mwh: float, solvers: Solvers) -> Plan:
    """Find the changes to the held plan, from period `first` on, that keep the limits with the least trading.

    That period starts at `soc_mwh`. The day may end at any SoC. Of two equal trades the later is taken, which leaves
    more time to make it.
    """
    problem, held_lots = _pose(site, left, site.period_s, depth=1)
    terms, periods, end_mwh = problem.terms[0], problem.periods, soc_mwh
    for period in periods[first:]:
        end_mwh = min(max(end_mwh + stored_mwh(terms, period.position_mw), period.min_soc_mwh), period.max_soc_mwh)
    periods["position_mw"][:first] = left.schedule_mw[:first]
    terms.first, terms.initial_soc_mwh, terms.final_soc_mwh = first, soc_mwh, end_mwh
    problem.site_periods["hurdle_eur_per_mwh"] = EARLINESS_EUR_PER_MWH * np.arange(len(periods), 0, -1)
    lots, lot_mw = _nearest_lots(problem, site, left, solvers), site.rules.lot_mw
    is_cut = (left.schedule_mw > left.charge_mw + SLACK) | (-left.schedule_mw > left.discharge_mw + SLACK)
    battery_mw = lots * lot_mw + np.where(is_cut, held_lots * lot_mw - left.schedule_mw, 0)
    held_use_mw = left.schedule_mw - left.park.traded_mw if left.park else 0
    solar_mw = _plan(problem, held_lots + lots, lot_mw).solar_mw - held_use_mw
    return Plan(*(np.where(np.arange(len(periods)) < first, 0, mw.round(9)) for mw in (battery_mw, solar_mw)))
