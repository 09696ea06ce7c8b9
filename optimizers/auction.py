"""The schedule to hold after an auction, in which a price taker can trade any quantity."""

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
    """The battery's power in each step, and how much of a park is used beside it. Without a park that is 0."""

    battery_mw: Floats
    solar_mw: Floats

    @property
    def bought_mw(self) -> Floats:
        return self.battery_mw - self.solar_mw


@inner_kernel
def _draw(problem: PackedProblem, t: int) -> None:
    if len(problem.park):
        fit_to_park(problem, t)
        price_imbalance(problem, t, problem.park[t].imbalance_eur_per_mwh)
    draw_site_curve(problem, t)


@kernel
def quote_all(problem: PackedProblem, prices_eur_per_mwh: Floats, fee_eur_per_mwh: float) -> None:
    """Quote any quantity at each period's one price. A period whose price is NaN cannot be traded."""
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
    """Quote each period at its forecast, with the fee and the impact of our own trade."""
    quote_all(problem, forecast_eur_per_mwh, float(rules.fee_eur_per_mwh))
    if rules.price_impact_eur_per_mwh_per_mw:
        _add_impact(problem, float(rules.price_impact_eur_per_mwh_per_mw), float(rules.lot_mw))


def lots_worth_trading(problem: PackedProblem, optimum_mw: Floats, rules: TradingRules) -> Integers:
    """Return each period's trade towards the optimum in whole lots, or none if rounding takes the gain away."""
    lots, lot_mw = np.zeros(len(optimum_mw), np.int64), float(rules.lot_mw)
    has_trades = round_to_lots(problem, optimum_mw, lot_mw, plain_records(len(lots), SLOT), lots)
    return lots * (
        has_trades and is_worth_trading(problem, lots, lot_mw, float(rules.shortfall_price_eur_per_mwh), 0.0)
    )


def _hold(periods: Records, held_mw: Floats, lot_mw: float) -> Integers:
    """Give periods the lots that are held, less any that no longer fit, and return those."""
    held_mw = np.minimum(np.maximum(held_mw, -periods["discharge_limit_mw"]), periods["charge_limit_mw"])
    lots = np.rint(held_mw / lot_mw).astype(np.int64)
    periods["position_mw"] = lots * lot_mw
    return lots


def _pose(site: SiteDay, left: Room, step_s: int, depth: int) -> tuple[PackedProblem, Integers]:
    """Return the problem, and the battery's lots that it starts from."""
    problem, lot_mw, span = unquoted_problem(site, left, step_s, depth), site.rules.lot_mw, step_s // site.period_s
    if left.park:
        _hold(plain(problem.site_periods), left.park.traded_mw[::span], lot_mw)
    return problem, _hold(plain(problem.periods), left.schedule_mw[::span], lot_mw)


def _plan(problem: PackedProblem, battery_lots: Integers, lot_mw: float) -> Plan:
    """Return the plan that gives the battery some lots, and uses the park as is best beside them."""
    battery_mw, solar_mw = (battery_lots * lot_mw).astype(float), np.zeros(len(battery_lots))
    if not len(problem.park):
        return Plan(battery_mw, solar_mw)
    best_uses_mw(problem, battery_mw, solar_mw)
    return Plan(battery_mw, lot_mw * np.rint(solar_mw / lot_mw))


def obeys_ramp(site: SiteDay, left: Room) -> bool:
    """Return whether the schedule that is held has a path within the ramp limit, if there is one."""
    return not site.battery.has_ramp or held_has_path(_pose(site, left, site.period_s, depth=1)[0])


def _unless_overdrawn(prices_eur_per_mwh: Floats, left: Room) -> Floats:
    """Return the prices with NaN, which forbids trading, where a grid limit is below what the awards take."""
    if not np.count_nonzero(left.is_overdrawn):
        return prices_eur_per_mwh
    return np.where(left.is_overdrawn.reshape(len(prices_eur_per_mwh), -1).any(axis=1), np.nan, prices_eur_per_mwh)


def best_plan(site: SiteDay, left: Room, forecast_eur_per_mwh: Floats, solvers: Solvers) -> Plan:
    """Return the plan that earns most on a forecast of the auction's products.

    Its steps are those products, or the site's periods if they are longer.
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
    """Solve the same problem with another objective: each MWh that is traded costs 1, and nothing else costs anything.

    The cycle limit does not apply, because an award must be delivered.
    """
    problem.terms["degradation_eur_per_mwh"] = problem.park["premium_eur_per_mwh"] = 0
    problem.terms["throughput_left_mwh"] = site.battery.power_mw * len(site.blocks) * site.period_s / 3600
    quote_all(problem, _unless_overdrawn(np.zeros(len(problem.periods)), left), 1.0)
    return lots_worth_trading(problem, solvers.loosen_and_optimise(problem), site.rules)


def nearest_plan(site: SiteDay, left: Room, product_s: int, solvers: Solvers) -> Plan:
    """Return the plan within the limits that the least energy must be traded for."""
    problem, held_lots = _pose(site, left, max(product_s, site.period_s), depth=1)
    return _plan(problem, held_lots + _nearest_lots(problem, site, left, solvers), site.rules.lot_mw)


def least_changes(site: SiteDay, left: Room, first: int, soc_mwh: float, solvers: Solvers) -> Plan:
    """Return the changes to the plan, from period `first` on, that keep the limits with the least trades.

    That period starts at `soc_mwh`. The day may end at any level. Of two equal trades it takes the later, which
    leaves more time.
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
