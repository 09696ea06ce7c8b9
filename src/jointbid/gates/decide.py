"""What to bid at a gate, from what is known by then, what the site can do, and what it has already promised."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from jointbid.gates.decision import Decision
from jointbid.gates.guarding import limit_prices, sure_orders_mw, sure_room
from jointbid.gates.known import Known, same_at_both_gates
from jointbid.markets.delivery import QUARTER_S
from jointbid.markets.gates import markets_at
from jointbid.markets.offers import AfrrStep, Step, within_room
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR
from jointbid.optimizers.auction import best_schedule_mw, nearest_schedule_mw, obeys_ramp
from jointbid.optimizers.solvers import Solvers
from jointbid.site.block_site import Site
from jointbid.site.inequalities import SLACK
from jointbid.site.position import Position
from jointbid.site.room import Room, is_deliverable, outside_mwh, reserved_room, room, rounding_mwh, with_schedule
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
    """Return an offer of FCR, cut to what the connection leaves room for. The cheapest steps stay."""
    kept = within_room(steps, dict(enumerate(site.most_fcr_mw, start=1)))
    is_cut = sum(step.mw for step in kept) < sum(step.mw for step in steps)
    return Decision(FCR, {FCR: kept}, uncut=steps if is_cut else ())


def no_offer(gate: str) -> Decision:
    """Return the offer of no reserve at all, which is the fallback when no policy can decide."""
    return Decision(gate, {market: [] for market in markets_at(gate)})


@same_at_both_gates
def _by_block(known: Known, site: SiteDay) -> Site:
    return Site.of(site)


def as_seen_by(policy: Bidder, known: Known, site: SiteDay) -> Known:
    """Return all that a policy is given at a gate. One that can offer aFRR also gets the battery."""
    return known.with_site(_by_block(known, site)) if policy.sees_site else known


def decide_reserves(gate: str, policy: Bidder, known: Known, site: SiteDay, position: Position) -> Decision:
    """Return a policy's offer of FCR, or of aFRR around the FCR that the position holds."""
    known = as_seen_by(policy, known, site)
    if gate == FCR:
        return offer_fcr(policy.steps(known), site)
    steps = policy.afrr_steps(known, position.reserves_mw[0].tolist())
    return Decision(AFRR, {name: [Step(*step[1:]) for step in steps if step.market == name] for name in AFRR_MARKETS})


def _planned_mw(
    forecast_eur_per_mwh: Floats, site: SiteDay, position: Position, left: Room, solvers: Solvers
) -> Floats:
    """Return the best schedule within the margin. An award comes first, so the margin goes if it would cost one."""

    def plan(left: Room) -> tuple[float, Floats]:
        schedule_mw = best_schedule_mw(site, left, forecast_eur_per_mwh, solvers)
        return outside_mwh(site, left, schedule_mw.repeat(len(site.blocks) // len(schedule_mw))), schedule_mw

    missed_mwh, schedule_mw = plan(left)
    if missed_mwh <= rounding_mwh(site):
        return schedule_mw
    bare_missed_mwh, bare_mw = plan(room(site, position, has_margin=False))
    return bare_mw if bare_missed_mwh < missed_mwh - SLACK else schedule_mw


def _fallback_mw(auction: Auction, site: SiteDay, position: Position, held_mw: Floats, solvers: Solvers) -> Floats:
    """Return the least orders that make the awards deliverable and end the day at its usual SoC."""
    left = room(site, position, has_margin=False)
    if is_deliverable(site, left) and obeys_ramp(site, left):
        return 0 * held_mw
    if auction.unsure_mw is None:
        return _orders_mw(nearest_schedule_mw(site, left, auction.product_s, solvers), held_mw)
    schedule_mw = nearest_schedule_mw(site, sure_room(left, auction.unsure_mw), auction.product_s, solvers)
    return sure_orders_mw(_orders_mw(schedule_mw, held_mw), held_mw, auction.unsure_mw, left)


def _orders_mw(schedule_mw: Floats, held_mw: Floats) -> Floats:
    return schedule_mw.repeat(len(held_mw) // len(schedule_mw)) - held_mw


def _rounded(orders_mw: Floats) -> Floats:
    return orders_mw.round(9) + 0.0


def decide_auction(
    auction: Auction, site: SiteDay, position: Position, solvers: Solvers | None = None, reserved: Room | None = None
) -> Decision:
    """Return the orders that turn the position's schedule into the best one on the forecast, with their limit prices.

    Without a forecast they are the fallback, which is often none, and always at any price. A caller may have the
    `reserved` room of the position already.
    """
    solvers, forecast = solvers or Solvers(site.rules), auction.forecast_eur_per_mwh
    left = with_schedule(reserved or reserved_room(site, position), site, position)
    held_mw = left.schedule_mw if site.period_s == QUARTER_S else position.schedule_mw(site.quarters)
    if forecast is None:
        orders_mw = _rounded(_fallback_mw(auction, site, position, held_mw, solvers))
        return Decision(auction.market, {}, tuple(orders_mw.tolist()))
    orders_mw = _rounded(_orders_mw(_planned_mw(forecast, site, position, left, solvers), held_mw))
    limits = limit_prices(auction.market, orders_mw, forecast, site, left, held_mw)
    return Decision(auction.market, {}, tuple(orders_mw.tolist()), tuple(forecast.tolist()), limits_eur_per_mwh=limits)
