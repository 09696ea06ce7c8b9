"""A delivery day's record: which bids count, and what the battery holds because of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

from jointbid.bidding import ledger
from jointbid.bidding.bid import GATE_HOURS, Bid
from jointbid.core.errors import InputError
from jointbid.markets.delivery import BLOCKS, quarter_blocks
from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.held import Held
from jointbid.markets.offers import awarded_mw
from jointbid.markets.reserves import AFRR, AFRR_DOWN, AFRR_UP, FCR, RESERVE_MARKETS

GATE_OF = {FCR: FCR, AFRR_UP: AFRR, AFRR_DOWN: AFRR, DAY_AHEAD: DAY_AHEAD, IDA1: IDA1}  # By market, in the day's order
# How a holding is known, best first.
STATED = "stated"
PUBLISHED = "the bid, at the published prices"
FILLED = "the bid, taken to be filled"
ASSUMED = "as a later bid took it to be"
OPEN = "the bid, as if every open step wins"
RECOMPUTED = "recomputed, because no bid is on record"
NOTHING = "no bid is on record"

Results = Callable[[str], Mapping[int, float]]  # A reserve's dearest winning bid by block, as far as it is published


def markets_before(gate: str) -> list[str]:
    return [market for market, own in GATE_OF.items() if GATE_HOURS[own] < GATE_HOURS[gate]]


@dataclass(frozen=True)
class Holdings:
    """By market: the MW of a reserve in each block, or those bought in an auction in each quarter hour."""

    day: date
    mw: Mapping[str, Sequence[float]] = field(default_factory=dict)
    sources: Mapping[str, str] = field(default_factory=dict)

    def with_(self, market: str, mw: Sequence[float], source: str) -> Self:
        return replace(self, mw={**self.mw, market: list(mw)}, sources={**self.sources, market: source})

    def only(self, markets: Iterable[str]) -> "Holdings":
        kept = [market for market in markets if market in self.mw]
        return Holdings(self.day, {name: self.mw[name] for name in kept}, {name: self.sources[name] for name in kept})

    def of(self, market: str) -> list[float]:
        """Zeros if it holds none."""
        count = BLOCKS if market in RESERVE_MARKETS else len(quarter_blocks(self.day))
        if len(mw := list(self.mw.get(market, [0] * count))) != count:
            raise InputError(f"bids: the record of {self.day} has {len(mw)} values for {market}, and not {count}.")
        return mw

    @property
    def reserves(self) -> Held:
        return Held(*(tuple(map(int, self.of(market))) for market in RESERVE_MARKETS))

    @property
    def schedule_mw(self) -> list[float]:
        return [round(first + second, 9) for first, second in zip(self.of(DAY_AHEAD), self.of(IDA1), strict=True)]


@dataclass(frozen=True)
class Record:
    """For each gate the bid that counts, and for each market what was stated."""

    day: date
    bids: Mapping[str, Bid] = field(default_factory=dict)
    stated: Mapping[str, ledger.Statement] = field(default_factory=dict)

    @classmethod
    def read(cls, day: date) -> "Record":
        """From the project in the working directory."""
        record = cls(day, {}, {each.market: each for each in ledger.read_statements(day)})
        for bid in ledger.read_bids(day).values():
            record = record.with_bid(bid)
        return record

    def reopened(self, gate: str) -> "Record":
        """Without a gate's bid. A later one that came after its own gate was a rehearsal on top of it, and goes too."""
        hour = GATE_HOURS[gate]
        kept = (name for name, bid in self.bids.items() if GATE_HOURS[name] < hour or bid.is_before_gate)
        return replace(self, bids={name: self.bids[name] for name in kept if name != gate})

    def with_bid(self, bid: Bid) -> "Record":
        """The newest before its gate counts, or else the newest. One in time also voids an earlier statement."""
        standing = self.bids.get(bid.market)
        if standing and standing.is_before_gate and not bid.is_before_gate:
            return self
        others = self if standing and standing.offers_the_same(bid) else self.reopened(bid.market)
        stated = {
            market: each
            for market, each in self.stated.items()
            if not (GATE_OF[market] == bid.market and bid.is_before_gate and each.stated_utc < bid.issued_utc)
        }
        return Record(self.day, {**others.bids, bid.market: bid}, stated)

    def _assumed(self, market: str) -> Sequence[float] | None:
        later = [bid for bid in self.bids.values() if market in markets_before(bid.market)]
        if not later:
            return None
        bid = max(later, key=lambda each: each.issued_utc)
        if market == DAY_AHEAD:
            return bid.held_schedule_mw or None  # Bids of 0.3 do not say
        return bid.held_mw.get(market, [0] * BLOCKS)

    def _holding(self, market: str, results: Results) -> tuple[Sequence[float], str] | None:
        bid, assumed = self.bids.get(GATE_OF[market]), self._assumed(market)
        if market in self.stated:
            return self.stated[market].mw, STATED
        if bid and market not in RESERVE_MARKETS:
            return bid.quarters_mw, FILLED
        if bid:
            steps, prices = bid.steps(market), results(market)
            mw = awarded_mw(steps, prices, unknown_price=float("inf"))
            if not any(price and block not in prices for block, _, price in steps):
                return mw, PUBLISHED
            return (assumed, ASSUMED) if assumed else (mw, OPEN)
        return (assumed, ASSUMED) if assumed else None

    def holdings(self, results: Results) -> Holdings:
        """A market of which the record says nothing is left out."""
        held = Holdings(self.day)
        for market in GATE_OF:
            if holding := self._holding(market, results):
                held = held.with_(market, *holding)
        return held
