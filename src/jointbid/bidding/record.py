"""A delivery day's record: which bids count, and what the battery holds because of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.bid import Bid
from jointbid.bidding.journal import Journal
from jointbid.bidding.messages import Soc
from jointbid.core.errors import InputError
from jointbid.gates.clear import Results, clear, open_markets
from jointbid.markets.delivery import BLOCKS, quarter_blocks, quarter_edges
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, LATER_MARKETS
from jointbid.markets.gates import GATE_HOURS, GATE_OF, markets_before
from jointbid.markets.reserves import RESERVE_MARKETS
from jointbid.site.position import NO_MW, Position
from jointbid.site.site_day import Measurement

# The sources of a position: how each market's part of it is known, best first.
STATED = "stated"
PUBLISHED = "the bid, at the published prices"
FILLED = "the bid, taken to be filled"
ASSUMED = "as a later bid took it to be"
OPEN = "the bid, as if every open step wins"
RECOMPUTED = "recomputed, because no bid is on record"
LIVE = "the journal of live trading"
NOTHING = "no bid is on record"

Sources = dict[str, str]  # By market


def how_to_state(market: str) -> str:
    """Return the command-line option by which a user states that a market awarded or filled nothing."""
    return f"`--awarded {market}=0-0-0-0-0-0`" if market in RESERVE_MARKETS else f"`--filled {market}=none`"


@dataclass(frozen=True)
class Record:
    """For each gate the bid that counts, for each market what was stated, the stated levels, and live trading."""

    day: date
    bids: Mapping[str, Bid] = field(default_factory=dict)
    stated: Mapping[str, ledger.Statement] = field(default_factory=dict)
    levels: Sequence[ledger.Level] = ()
    journal: Journal | None = None

    @classmethod
    def read(cls, day: date, journal: Journal | None = None) -> "Record":
        """Read a day's record from the project in the working directory. A caller may have its journal already."""
        stated: dict[str, ledger.Statement] = {each.market: each for each in ledger.read_statements(day)}
        record = cls(day, {}, stated, ledger.read_levels(day), journal or Journal.read(day))
        for bid in ledger.read_bids(day).values():
            record = record.with_bid(bid)
        return record

    def reopened(self, gate: str) -> "Record":
        """Return the record without a gate's bid, as a new bid for that gate finds it.

        A bid for a later gate that came too late to count was a rehearsal on top of that one, and goes too.
        """
        hour = GATE_HOURS[gate]
        kept = (name for name, bid in self.bids.items() if GATE_HOURS[name] < hour or bid.is_before_gate)
        return replace(self, bids={name: self.bids[name] for name in kept if name != gate})

    def with_bid(self, bid: Bid) -> "Record":
        """Return the record with one more bid. The newest before its gate counts, or else the newest.

        One that is in time also voids an earlier statement.
        """
        standing = self.bids.get(bid.market)
        if standing and standing.is_before_gate and not bid.is_before_gate:
            return self
        others = self if standing and standing.offers_the_same(bid) else self.reopened(bid.market)
        stated = {
            market: each
            for market, each in self.stated.items()
            if not (GATE_OF.get(market) == bid.market and bid.is_before_gate and each.stated_utc < bid.issued_utc)
        }
        return replace(self, bids={**others.bids, bid.market: bid}, stated=stated)

    def _newest_level(self, is_expected: bool) -> ledger.Level | Soc | None:
        live = (self.journal.expected, self.journal.measured) if self.journal else ()
        levels: list[ledger.Level | Soc] = [*self.levels, *filter(None, live)]
        own = [each for each in levels if (each.time_utc <= quarter_edges(self.day)[0]) == is_expected]
        return max(reversed(own), key=lambda each: each.time_utc, default=None)

    @property
    def expected_soc_mwh(self) -> float | None:
        """The newest level that was given for the day's start."""
        return level.soc_mwh if (level := self._newest_level(is_expected=True)) else None

    @property
    def measured(self) -> Measurement | None:
        """The newest SoC that was measured during the day."""
        if not (level := self._newest_level(is_expected=False)):
            return None
        return Measurement(int((level.time_utc - quarter_edges(self.day)[0]).total_seconds()), level.soc_mwh)

    def _assumed(self, market: str) -> Sequence[float] | None:
        """Return what the newest bid for a later gate took a market to have given."""
        later = [bid for bid in self.bids.values() if market in markets_before(bid.market)]
        if not later:
            return None
        bid = max(later, key=lambda each: each.issued_utc)
        if market == DAY_AHEAD:
            later_mw = bid.held_later_mw or 0  # Bids of 0.3 have no schedule at all
            return np.subtract(bid.held_schedule_mw, later_mw).round(9).tolist() or None
        return bid.held_mw.get(market, NO_MW)

    def _result(self, market: str, results: Results) -> tuple[Sequence[float], str] | None:
        """Return what a market gave and how that is known, or None if the record says nothing of it."""
        if market == CONTINUOUS and self.journal and self.journal.traded_mwh:
            if market in self.stated:
                return np.add(self.journal.bought_mw, self.stated[market].mw).round(9).tolist(), f"{LIVE}, and {STATED}"
            return self.journal.bought_mw, LIVE
        if market in LATER_MARKETS:
            return (self.stated[market].mw, STATED) if market in self.stated else None
        bid, assumed = self.bids.get(GATE_OF[market]), self._assumed(market)
        if market in self.stated:
            return self.stated[market].mw, STATED
        if not bid:
            return (assumed, ASSUMED) if assumed else None
        mw = clear(bid.decision, results, Position(), open_steps_win=True).of(market)
        if market not in open_markets(bid.decision, results):
            return mw, PUBLISHED if market in RESERVE_MARKETS else FILLED
        return (assumed, ASSUMED) if assumed else (mw, OPEN)

    def position(
        self, results: Results, markets: Iterable[str] = (*GATE_OF, *LATER_MARKETS)
    ) -> tuple[Position, Sources]:
        """Return what the battery has promised in some markets, and how each part of that is known."""
        position, sources = Position(), {}
        for market in markets:
            if found := self._result(market, results):
                mw, sources[market] = found
                count = BLOCKS if market in RESERVE_MARKETS else len(quarter_blocks(self.day))
                if len(mw) != count:
                    raise InputError(
                        f"bids: the record of {self.day} has {len(mw)} values for {market}, and not {count}."
                    )
                position = position.with_(market, mw)
        return position, sources

    def doubts(self, sources: Sources, is_live: bool) -> Iterator[str]:
        """Say where a position may not be what happened. Unless the day `is_live`, late bids are a mere rehearsal."""
        if self.journal and self.journal.open_orders:
            yield f"live orders have no result yet, and are not counted: {', '.join(self.journal.open_orders)}"
        for market, source in sources.items():
            bid, unless = self.bids.get(GATE_OF.get(market, "")), f"If nothing came of it, state {how_to_state(market)}"
            if source == RECOMPUTED:
                yield f"no bid for {market} is on record, so it is recomputed. {unless}"
            elif source == OPEN:
                yield f"the result of {market} is not in the files, so every open step is taken to have won"
            elif source != STATED and is_live and bid and not bid.is_before_gate:
                yield f"the bid for {market} was issued after its gate. {unless}"
