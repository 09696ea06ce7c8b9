"""The last step of every bid, whatever made it: it must pass the last check, and is stored in the day's record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.bid import Bid
from jointbid.bidding.drafting import Draft, as_bid
from jointbid.bidding.formats import NAMES
from jointbid.bidding.last_check import LastCheck
from jointbid.bidding.record import OPEN_ORDERS, Record, how_to_state
from jointbid.commands.bid.on_file import DayOnFile
from jointbid.gates.clear import clear
from jointbid.markets.energy import IDA1, LATER_MARKETS
from jointbid.markets.gates import GATE_OF, markets_after
from jointbid.site.position import Position
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError

REPLACES = "it replaces"


def check_and_store(draft: Draft, on_file: DayOnFile) -> Bid:
    """Check a draft, store it as a bid, and return the bid that is on record.

    A bid that the battery could not deliver is refused. The caller must hold `ledger.locked()`.
    """
    bid, before = as_bid(draft, on_file.settings, on_file.day), on_file.record
    bid.limits_by_file, bid.failed_racks, after = on_file.limits, on_file.failed_racks, before.with_bid(bid)
    if bid.park and bid.market == IDA1:
        later_mw = before.position({}, LATER_MARKETS)[0].solar_mw
        bid.park.held_later_use_mw = list(later_mw) if any(later_mw) else []
    bid.warnings = [
        *(f"what is already sold CANNOT BE DELIVERED: {text}" for text in _check(bid, draft, on_file, after)),
        *before.doubts(draft.sources, bid.is_before_gate),
        *before.missed_orders(draft.held, draft.sources),
        *_place_in_record(bid, before, after),
        *dict.fromkeys(bid.warnings),
    ]
    return ledger.keep(bid, after.stated != before.stated, before.issued)


def _with_more_use(position: Position, more_mw: Floats | None) -> Position:
    return position if more_mw is None else position.with_solar(more_mw + (position.solar_mw or 0))


def _check(bid: Bid, draft: Draft, on_file: DayOnFile, after: Record) -> list[str]:
    """Refuse a bid that adds a conflict if all its steps win, and return the conflicts that the day has regardless.

    A bid that changes the record must also fit beside what later gates have sold. Its power must fit whichever of its
    orders are filled. Each quarter hour has one order, so it is enough to try all and none.
    """
    standing = on_file.record.bids.get(bid.market)
    is_news = after.bids[bid.market] is bid and not (standing and standing.offers_the_same(bid))
    later, sources = after.position(on_file.results, [*markets_after(bid.market), *LATER_MARKETS] if is_news else ())
    held = draft.held
    for market in sources:
        held = held.with_(market, later.of(market))

    settings, site = on_file.settings, draft.site
    step = max(len(bid.quarters_mw) // len(bid.orders), settings.product_minutes // 15) if bid.orders else 1
    missed = held.with_(bid.market, np.subtract(bid.quarters_mw, bid.limited_mw)) if bid.orders else held
    if bid.solar_mw:
        missed = missed.with_solar(np.where(bid.limited_mw, held.solar_mw or 0.0, bid.solar_mw))
    # What IDA1 builds on has the later markets' use of a park already.
    later_use_mw = after.use_mw(later, [*sources]) if sources and bid.market != IDA1 else None
    sun_mw = site.park.expected_mw if site.park else None
    check = LastCheck(settings, on_file.day, held, site.limits_mw, site.initial_soc_mwh, step)
    without_bid, with_bid, with_misses = (
        replace(check, position=_with_more_use(position, later_use_mw), lost_mwh=site.lost_mwh, sun_mw=sun_mw)
        for position in (held, clear(bid.decision, {}, held, open_steps_win=True), missed)
    )
    faults = with_bid.faults_beyond(without_bid, mends_soc=bool(bid.orders))
    if faults and OPEN_ORDERS in draft.sources.values():  # Such a bid has less room to mend the SoC in
        faults = with_bid.faults_beyond(without_bid, mends_soc=False)
    faults += with_bid.crowding_beyond(without_bid)
    if bid.limits_eur_per_mwh:
        faults += [f"if its limit price is missed, {text}" for text in with_misses.power_beyond(with_bid)]
    if faults:
        text = f"No bid for {on_file.day}, because the battery could not deliver it:"
        text += "".join(f"\n  {fault}" for fault in faults)
        if sold := [market for market in sources if any(later.of(market))]:
            text += f"\nThe record also holds {sold[0]}. If that is withdrawn, state {how_to_state(sold[0])}."
        raise InputError(text)
    return with_bid.conflicts()


def _place_in_record(bid: Bid, before: Record, after: Record) -> Iterator[str]:
    """Yield a warning if a bid does not count in the record, or if it replaces others that may have been sent."""
    standing = before.bids.get(bid.market)
    if standing and after.bids[bid.market] is standing:
        yield "it does not count, because an earlier bid for this market was in time"
    elif any(GATE_OF.get(market) == bid.market for market in after.stated):
        yield f"it does not count, because this market's result is stated in {ledger.STATED_DIR.as_posix()}"
    elif standing and standing.offers_the_same(bid):
        yield from (text for text in standing.warnings if text.startswith(REPLACES))
    elif gone := [each for name, each in before.bids.items() if after.bids.get(name) is not each]:
        listed = ", ".join(f"the {NAMES[each.market]} bid by {each.policy}" for each in gone)
        yield f"{REPLACES} {listed} in the day's record. Withdraw what was sent of that"
