"""What to bid at a gate, from what is known by then, what the site can do, and what it has already promised."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from jointbid.gates.decision import Decision
from jointbid.gates.guarding import limit_prices, sure_orders_mw, sure_room
from jointbid.gates.known import Known, same_at_both_gates
from jointbid.markets.delivery import QUARTER_S
from jointbid.markets.gates import markets_at
from jointbid.markets.offers import AfrrStep, Step, within_room
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR
from jointbid.optimizers.auction import Plan, best_plan, nearest_plan, obeys_ramp
from jointbid.optimizers.solvers import Solvers
from jointbid.site.block_site import Site
from jointbid.site.inequalities import SLACK
from jointbid.site.position import Position
from jointbid.site.room import (
    Room,
    is_deliverable,
    outside_mwh,
    reserved_room,
    room,
    rounding_mwh,
    with_expected_sun,
    with_schedule,
)
from jointbid.site.site_day import SiteDay
from jointbid.utils.arrays import Floats


class Bidder(Protocol):
    """The members that a policy needs to offer reserves at a gate."""

    @property
    def sees_site(self) -> bool: ...

    def steps(self, known: Known) -> list[Step]: ...

    def afrr_steps(self, known: Known, fcr_mw: Sequence[int]) -> list[AfrrStep]: ...


class Auction(NamedTuple):
    """What is known of an auction for energy at its gate."""

    market: str
    product_s: int
    forecast_eur_per_mwh: Floats | None = None  # By product. There is none if the prices that it needs are late
    unsure_mw: Floats | None = None  # By quarter hour: what is held by orders that may turn out not to be filled


def offer_fcr(steps: Sequence[Step], site: SiteDay) -> Decision:
    """Make the decision that offers these steps of FCR, cut to what the site can hold. The cheapest steps stay."""
    kept = within_room(steps, dict(enumerate(site.at_gate(FCR).most_fcr_mw, start=1)))
    is_cut = sum(step.mw for step in kept) < sum(step.mw for step in steps)
    return Decision(FCR, {FCR: kept}, uncut=steps if is_cut else ())


def no_offer(gate: str) -> Decision:
    """Return the offer of no reserve at all, which is the fallback when no policy can decide."""
    return Decision(gate, {market: [] for market in markets_at(gate)})


@same_at_both_gates
def _by_block(known: Known, site: SiteDay) -> Site:
    return Site.of(site.at_gate(FCR))


def as_seen_by(policy: Bidder, known: Known, site: SiteDay) -> Known:
    """Return what a policy is given at a gate: `known`, with the site by block added if the policy can offer aFRR."""
    return known.with_site(_by_block(known, site)) if policy.sees_site else known


def decide_reserves(gate: str, policy: Bidder, known: Known, site: SiteDay, position: Position) -> Decision:
    """Ask a policy for its offer at a reserve gate: FCR, or aFRR beside the FCR that the position holds."""
    known = as_seen_by(policy, known, site)
    if gate == FCR:
        return offer_fcr(policy.steps(known), site)
    steps = policy.afrr_steps(known, position.reserves_mw[0].tolist())
    return Decision(AFRR, {name: [Step(*step[1:]) for step in steps if step.market == name] for name in AFRR_MARKETS})


def _by_quarter(plan: Plan, quarters: int) -> Plan:
    return Plan(*(mw.repeat(quarters // len(mw)) for mw in plan))


def _planned(forecast_eur_per_mwh: Floats, site: SiteDay, position: Position, left: Room, solvers: Solvers) -> Plan:
    """Find the plan that earns most on the forecast while the SoC keeps its margin.

    Awards come first. If that plan leaves their corridor and a plan without the margin does better, the margin goes.
    """

    def plan_in(left: Room) -> tuple[float, Plan]:
        plan = best_plan(site, left, forecast_eur_per_mwh, solvers)
        return outside_mwh(site, left, plan.battery_mw.repeat(len(site.blocks) // len(plan.battery_mw))), plan

    missed_mwh, plan = plan_in(left)
    if missed_mwh <= rounding_mwh(site):
        return plan
    bare_missed_mwh, bare = plan_in(room(site, position, has_margin=False))
    return bare if bare_missed_mwh < missed_mwh - SLACK else plan


def _fallback(auction: Auction, site: SiteDay, position: Position, solvers: Solvers) -> Decision:
    """Return the smallest orders that make the awards deliverable and end the day at its usual SoC.

    This is what is bid in an auction for which there is no forecast.
    """
    left, held_mw = room(site, position, has_margin=False), position.schedule_mw(site.quarters)
    held = Plan(held_mw, held_mw - position.traded_mw(site.quarters))
    if is_deliverable(site, left) and obeys_ramp(site, left):
        return _ordered(auction.market, site, position, held)
    if auction.unsure_mw is None:
        return _ordered(auction.market, site, position, nearest_plan(site, left, auction.product_s, solvers))
    plan = _by_quarter(
        nearest_plan(site, sure_room(left, auction.unsure_mw), auction.product_s, solvers), site.quarters
    )
    moves_mw = sure_orders_mw(plan.battery_mw - held_mw, held_mw, auction.unsure_mw, left)
    # With a park, a quarter hour that had to be cut keeps what it holds, which is sure to fit the connection.
    is_kept = bool(site.park) & (np.abs(held_mw + moves_mw - plan.battery_mw) > SLACK)
    plan = Plan(np.where(is_kept, held_mw, held_mw + moves_mw), np.where(is_kept, held.solar_mw, plan.solar_mw))
    return _ordered(auction.market, site, position, plan)


def _ordered(market: str, site: SiteDay, position: Position, plan: Plan) -> Decision:
    """Return the orders, without limit prices, that turn the position's schedule into the plan."""
    plan = _by_quarter(plan, site.quarters)
    orders_mw = _rounded(plan.bought_mw - position.traded_mw(site.quarters))
    solar_mw = tuple(_rounded(plan.solar_mw).tolist()) if site.park else ()
    return Decision(market, {}, tuple(orders_mw.tolist()), solar_mw=solar_mw)


def _rounded(orders_mw: Floats) -> Floats:
    return orders_mw.round(9) + 0.0


def decide_auction(
    auction: Auction, site: SiteDay, position: Position, solvers: Solvers | None = None, reserved: Room | None = None
) -> Decision:
    """Decide the orders for an energy auction, which turn the held schedule into the best one on the forecast.

    The orders get limit prices if the settings ask for them. Without a forecast the result is the fallback: the least
    that keeps the awards deliverable, which is often nothing, and always at any price. A caller that has the position's
    `reserved_room` already may pass it as `reserved`.
    """
    solvers, forecast = solvers or Solvers(site.rules), auction.forecast_eur_per_mwh
    if site.park:
        park = site.park.at_gate(auction.market)
        site = replace(site, park=park if forecast is None else park.expecting(forecast))
    if forecast is None:
        return _fallback(auction, site, position, solvers)
    left = with_schedule(with_expected_sun(reserved or reserved_room(site, position), site), site, position)
    held_mw = left.schedule_mw if site.period_s == QUARTER_S else position.schedule_mw(site.quarters)
    decision = _ordered(auction.market, site, position, _planned(forecast, site, position, left, solvers))
    limits = limit_prices(auction.market, np.array(decision.orders_mw), forecast, site, left, held_mw)
    return replace(decision, forecast_eur_per_mwh=tuple(forecast.tolist()), limits_eur_per_mwh=limits)
