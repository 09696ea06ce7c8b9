"""The day's bids after FCR's. Each builds on the day's record, and recomputes a gate of which that says nothing."""

from typing import Any

from jointbid.bidding.bid import lay_out
from jointbid.bidding.record import OPEN, RECOMPUTED, Holdings, markets_before
from jointbid.commands.bid.auctions import best_orders
from jointbid.commands.bid.desk import Desk, how_to_state
from jointbid.core.errors import InputError
from jointbid.markets.energy import DAY_AHEAD, IDA1, TITLES
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR, RESERVE_MARKETS
from jointbid.old_names import with_open_auction
from jointbid.pipeline.outlook import Outlook
from jointbid.python_models.day_markets import market_at_gate
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.reserve_gates import ReserveDay
from jointbid.python_models.trading_days import load_rules


def _no_result(desk: Desk, market: str) -> InputError:
    return InputError(
        f"No bid for {desk.day}: the result of {market} is not in the files. Use `jointbid fetch --to today`, "
        f"or state what was won, as in {how_to_state(market)}."
    )


def _orders(outlook: Outlook, desk: Desk, auction: str, held: Holdings) -> dict[str, Any] | None:
    """None without a forecast."""
    names = outlook.project.config.variables["market_tables"]
    needed = {field: names[field] for field in ("settings", "products", "prices", "margins")}
    tables = MarketTables(snapshots="", drift="", **needed).resolved(outlook.table_of)
    posed = market_at_gate(outlook, tables, desk.day, auction)
    if not outlook.project.get_model("policies.only_fcr"):
        posed = with_open_auction(posed, outlook, desk.settings, auction)
    return best_orders(desk, held, posed, *load_rules(outlook, tables)[:2]) if len(posed.auctions) else None


def completed(outlook: Outlook, desk: Desk, market: str, held: Holdings, reserves: ReserveDay) -> Holdings:
    """All that is held before a market's gate."""
    for name in (name for name in markets_before(market) if name in RESERVE_MARKETS):
        if held.sources.get(name) == OPEN:
            raise _no_result(desk, name)
        if name not in held.mw and (name == FCR or reserves.offer(name)):
            if any(price and block not in desk.results(name) for block, _, price in reserves.offer(name)):
                raise _no_result(desk, name)
            held = held.with_(name, reserves.awarded_mw(name), RECOMPUTED)
    is_lacking = market == IDA1 and DAY_AHEAD in desk.settings.auctions and DAY_AHEAD not in held.mw
    if fields := _orders(outlook, desk, DAY_AHEAD, held) if is_lacking else None:
        step = len(held.schedule_mw) // len(fields["orders"])
        held = held.with_(DAY_AHEAD, [each.quantity_mw for each in fields["orders"] for _ in range(step)], RECOMPUTED)
    return held


def later_fields(outlook: Outlook, desk: Desk, market: str, held: Holdings, reserves: ReserveDay) -> dict[str, Any]:
    """A bid's own, beside all that is `held`."""
    if market == AFRR:
        return {"blocks": [block for name in AFRR_MARKETS for block in lay_out(desk.day, reserves.offer(name), name)]}
    if not (fields := _orders(outlook, desk, market, held)):
        raise InputError(f"No bid for {desk.day}: no earlier prices give a forecast for the {TITLES[market]} auction.")
    return fields
