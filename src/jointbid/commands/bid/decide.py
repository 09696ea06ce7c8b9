"""Deciding a bid: the core decides each earlier gate of which the record says nothing, and then the bid's own."""

from jointbid.bidding.drafting import Draft
from jointbid.bidding.record import OPEN, OPEN_ORDERS, RECOMPUTED, Sources, how_to_state
from jointbid.commands.bid.gather import Gathered
from jointbid.commands.bid.on_file import DayOnFile
from jointbid.experiments.policies.loading import Policy
from jointbid.gates.clear import clear, open_markets
from jointbid.gates.decide import decide_auction, decide_reserves
from jointbid.gates.decision import Decision
from jointbid.markets.energy import TITLES
from jointbid.markets.gates import GATE_OF, markets_before
from jointbid.markets.reserves import FCR
from jointbid.site.position import Position
from jointbid.utils.errors import InputError


def decide_bid(
    market: str, policy: Policy, on_file: DayOnFile, gathered: Gathered, held: Position, sources: Sources
) -> Draft:
    """Decide a policy's bid for one market, on top of the position that is `held` according to the record.

    Any earlier gate that the record lacks is decided and cleared first. The bid is refused if an earlier result is
    unknown, or if its auction has no forecast.
    """
    # An auction is planned in the products that the battery goes on to trade, as in the backtest.
    site, sources = gathered.site.in_periods_of(60 * on_file.settings.product_minutes), dict(sources)
    decisions: dict[str, Decision] = {}

    def decide(gate: str) -> Decision | None:
        if gate not in decisions and gate in gathered.known:
            decisions[gate] = decide_reserves(gate, policy, gathered.known[gate], site, held)
        elif gate not in decisions and gate in gathered.auctions:
            decisions[gate] = decide_auction(gathered.auctions[gate], site, held)
        return decisions.get(gate)

    for earlier in markets_before(market):
        if sources.get(earlier) in (OPEN, OPEN_ORDERS):
            raise _no_result(on_file, earlier)
        if not held.has(earlier) and (decision := decide(GATE_OF[earlier])):
            if earlier in open_markets(decision, on_file.results):
                raise _no_result(on_file, earlier)
            if earlier == FCR or decision.orders_mw or decision.steps[earlier]:
                cleared = clear(decision, on_file.results, held)
                held = held.with_(earlier, cleared.of(earlier)).with_solar(cleared.solar_mw)
                sources[earlier] = RECOMPUTED
    if not (decision := decide(market)):
        raise InputError(
            f"No bid for {on_file.day}: no earlier prices give a forecast for the {TITLES[market]} auction."
        )
    seen = gathered.site.at_gate(market)
    return Draft(policy.name, decision, seen, held, sources, gathered.basis, on_file.soc_source, gathered.solar_source)


def _no_result(on_file: DayOnFile, market: str) -> InputError:
    return InputError(
        f"No bid for {on_file.day}: the result of {market} is not in the files. Use `jointbid fetch --to today`, "
        f"or state what came of it, as in {how_to_state(market)}."
    )
