"""What a day's record says of a solar park: its newest forecast, and how much of it the trades use."""

from collections.abc import Collection, Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from jointbid.bidding.bid import NO_FORECAST, Bid
from jointbid.bidding.journal import Journal
from jointbid.bidding.park_shares import planned_share_mw, unplanned_share_mw
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, IDA1, LATER_MARKETS
from jointbid.markets.gates import GATE_HOURS
from jointbid.site.position import Position
from jointbid.utils.arrays import Floats

UPDATES = "updates in live trading"


class Forecast(NamedTuple):
    """A park's available power by quarter hour, and whose forecast that is."""

    mw: Floats
    source: str = NO_FORECAST

    def updated(self, journal: Journal | None) -> "Forecast":
        """Return the forecast with the updates laid over it that a journal of live trading holds."""
        if not (journal and journal.sun_mw):
            return self
        mw = self.mw.copy()
        mw[list(journal.sun_mw)] = list(journal.sun_mw.values())
        if self.source.endswith(UPDATES):
            return Forecast(mw, self.source)
        return Forecast(mw, UPDATES if self.source == NO_FORECAST else f"{self.source}, with {UPDATES}")


def forecast_of_bids(bids: Mapping[str, Bid], quarters: int, gate: str | None = None) -> Forecast:
    """Return the forecast of the latest gate that had one, up to `gate`. Without any, no sun is expected."""
    for name in sorted(bids, key=GATE_HOURS.__getitem__, reverse=True):
        park = bids[name].park
        if park and park.forecast_source != NO_FORECAST and GATE_HOURS[name] <= GATE_HOURS.get(gate or "", inf):
            return Forecast(np.array(park.forecast_mw), park.forecast_source)
    return Forecast(np.zeros(quarters))


def _after_auction_mw(
    bids: Mapping[str, Bid], market: str, filled_mw: Floats, use_mw: Floats, sun_mw: Floats
) -> Floats:
    """Compute a solar park's use by quarter hour after an auction's fills, from the `use_mw` before it.

    Fills of the bid's orders follow the bid's plan. Whatever was filled beyond those orders is shared out as a trade
    without a plan.
    """
    bid, later = bids.get(market), bids.get(IDA1)
    if bid and bid.park:
        orders_mw, sun_mw = np.array(bid.quarters_mw), np.array(bid.park.forecast_mw)
        planned_mw = filled_mw.clip(orders_mw.clip(max=0), orders_mw.clip(min=0))
        use_mw = use_mw + planned_share_mw(np.subtract(bid.park.use_mw, bid.park.held_use_mw), orders_mw, planned_mw)
        filled_mw = filled_mw - planned_mw
    elif market == DAY_AHEAD and later and later.park:  # IDA1's plan is a change to what it took this one to be
        use_mw = use_mw + np.subtract(later.park.held_use_mw, later.park.held_later_use_mw or 0)
        filled_mw = filled_mw - np.subtract(later.held_schedule_mw, later.held_later_mw or 0)
    return use_mw + unplanned_share_mw(filled_mw, sun_mw - use_mw)


def recorded_use_mw(
    bids: Mapping[str, Bid], journal: Journal | None, position: Position, markets: Collection[str], quarters: int
) -> Floats | None:
    """Compute the MW of a solar park that a position's trades in some markets use, by quarter hour.

    Return None if neither the bids nor the journal know of a park.
    """
    if not (any(bid.park for bid in bids.values()) or (journal and journal.knows_park)):
        return None
    use_mw, sun_mw = np.zeros(quarters), forecast_of_bids(bids, quarters).updated(journal).mw
    for market in (DAY_AHEAD, IDA1):
        if market in markets and position.has(market):
            use_mw = _after_auction_mw(bids, market, np.array(position.of(market)), use_mw, sun_mw)
    stated_mw = position.only(name for name in LATER_MARKETS if name in markets).traded_mw(quarters)
    if journal and CONTINUOUS in markets:  # The journal has the park's share of its own fills
        return use_mw + unplanned_share_mw(stated_mw - journal.bought_mw, sun_mw - use_mw) + journal.use_mw
    return use_mw + unplanned_share_mw(stated_mw, sun_mw - use_mw)
