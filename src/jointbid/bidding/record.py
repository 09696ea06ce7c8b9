"""A delivery day's record: which bids count, and what the battery holds because of them."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from operator import attrgetter

import numpy as np

from jointbid.bidding import ledger
from jointbid.bidding.activations import Activations, as_calls
from jointbid.bidding.bid import Bid
from jointbid.bidding.journal import Journal
from jointbid.bidding.messages import Activation, Entry, Reading, Soc, Unplaced
from jointbid.bidding.notices import NOTICES_PATH, newest_switch, read_notices
from jointbid.bidding.park_record import Forecast, forecast_of_bids, recorded_use_mw
from jointbid.bidding.told_limits import Told, newest_by_id
from jointbid.gates.clear import Results, clear, open_markets
from jointbid.markets.delivery import BLOCKS, quarter_blocks, quarter_edges
from jointbid.markets.energy import CONTINUOUS, DAY_AHEAD, LATER_MARKETS
from jointbid.markets.gates import GATE_HOURS, GATE_OF, markets_before
from jointbid.markets.offers import awarded_mw
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, RESERVE_MARKETS
from jointbid.site.position import NO_MW, Position
from jointbid.site.site_day import Measurement
from jointbid.utils.arrays import Floats
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError

# The sources of a position: how each market's part of it is known, best first.
STATED = "stated"
PUBLISHED = "the bid, at the published prices"
FILLED = "the bid, taken to be filled"
ASSUMED = "as a later bid took it to be"
OPEN = "the bid, as if every open step wins"
OPEN_ORDERS = "the bid, as if every order is filled whatever its limit price"
RECOMPUTED = "recomputed, because no bid is on record"
LIVE = "the journal of live trading"
NOTHING = "no bid is on record"

BY_PERSON, BY_GATEWAY = "a person", "the gateway"  # Who has paused
BY_TIME = attrgetter("time_utc")
DAY_S = 86_400

Sources = dict[str, str]  # By market


def how_to_state(market: str) -> str:
    """Return the command-line option by which a user states that a market awarded or filled nothing."""
    return f"`--awarded {market}=0-0-0-0-0-0`" if market in RESERVE_MARKETS else f"`--filled {market}=none`"


def _is_guess(level: ledger.Level | Soc) -> bool:
    return isinstance(level, ledger.Level) and level.is_guess


@dataclass(frozen=True)
class Record:
    """All that is on record for one delivery day, from which its position follows.

    It has the bid that counts for each gate, the results and SoCs that the user has stated, and the journal of live
    trading.
    """

    day: date
    bids: Mapping[str, Bid] = field(default_factory=dict)
    stated: Mapping[str, ledger.Statement] = field(default_factory=dict)
    levels: Sequence[ledger.Level] = ()
    journal: Journal | None = None
    notices: Sequence[Entry] = ()  # The project's. Only `with_surroundings` reads them, and `before`
    before: "Record | None" = None  # The record of the day before
    fault: str = ""  # In a record that is another's `before`: why it could not be read in full
    issued: Sequence[Bid] = ()  # Every bid that was read, whether or not it counts, in the order of issue

    @classmethod
    def read(cls, day: date, journal: Journal | None = None) -> "Record":
        """Read a day's record from the project in the working directory. A given `journal` is not read again."""
        stated: dict[str, ledger.Statement] = {each.market: each for each in ledger.read_statements(day)}
        levels, journal = ledger.read_levels(day), journal or Journal.read(day)
        record = cls(day, {}, stated, levels, journal, issued=list(ledger.read_bids(day).values()))
        for bid in record.issued:
            record = record.with_bid(bid)
        return record

    def with_surroundings(self, journal_before: Journal | None = None) -> "Record":
        """Read the project's notices and the record of the day before, and return a copy that has both.

        If the day before cannot be read, that is only noted in its `fault`, so that this day does not miss a gate.
        """
        notices, day = read_notices(), self.day - DAY
        try:
            journal_before = journal_before or Journal.read(day)
            before = Record.read(day, journal_before)
        except InputError as error:
            before = Record(day, journal=journal_before, fault=str(error))
        return replace(self, notices=notices, before=replace(before, notices=notices))

    def reopened(self, gate: str) -> "Record":
        """Return the record without a gate's bid, as a new bid for that gate finds it.

        Any bid for a later gate that was issued after its own gate is dropped too. It was only a rehearsal on top of
        the bid that is dropped.
        """
        hour = GATE_HOURS[gate]
        kept = (name for name, bid in self.bids.items() if GATE_HOURS[name] < hour or bid.is_before_gate)
        return replace(self, bids={name: self.bids[name] for name in kept if name != gate})

    def with_bid(self, bid: Bid) -> "Record":
        """Return the record with one more bid, which is newer than those that it has.

        For each gate, the newest bid that was issued in time counts, or the newest of all if none was. A bid that is in
        time also voids what was stated earlier of that gate's results.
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
        """Find the newest SoC that was stated or read live, either for the day's start or during the day.

        `is_expected` chooses the day's start. During the day, a SoC that was stated for a time still to come is a
        guess, and any measurement outranks it.
        """
        live = (self.journal.expected, self.journal.measured) if self.journal else ()
        set_aside = self.journal.set_aside if self.journal else ()
        stated = (each for each in self.levels if each.stated_utc not in set_aside)
        levels: list[ledger.Level | Soc] = [*stated, *filter(None, live)]
        own = [each for each in levels if (each.time_utc <= self.midnight) == is_expected]
        return max(reversed(own), key=lambda each: (is_expected or not _is_guess(each), each.time_utc), default=None)

    @property
    def newest_measurement(self) -> ledger.Level | Soc | None:
        """The statement or live reading with the newest SoC during the day, or None if there is none."""
        return self._newest_level(is_expected=False)

    @property
    def expected_level(self) -> ledger.Level | Soc | None:
        """The statement or live reading with the newest SoC for the day's start.

        It is None if there is none, or if the day before has been measured since.
        """
        level, measured = self._newest_level(is_expected=True), self.before and self.before.newest_measurement
        if not (level and measured) or _is_guess(measured):
            return level
        known_utc = level.time_utc
        if isinstance(level, ledger.Level):
            known_utc = level.follows_utc or min(level.time_utc, level.stated_utc)
        return None if measured.time_utc > known_utc else level

    @property
    def expected_soc_mwh(self) -> float | None:
        """The SoC that was given for the day's start, unless the day before has been measured since."""
        return level.soc_mwh if (level := self.expected_level) else None

    @property
    def midnight(self) -> datetime:
        return quarter_edges(self.day)[0]

    def seconds(self, time: datetime) -> int:
        """Return the whole seconds from the day's start to a time."""
        return int((time - self.midnight).total_seconds() // 1)

    @property
    def measured(self) -> Measurement | None:
        """The newest SoC that was measured during the day."""
        return Measurement(self.seconds(level.time_utc), level.soc_mwh) if (level := self.newest_measurement) else None

    @property
    def steadied(self) -> Measurement | None:
        """The newest measured SoC, without what the trader took for noise."""
        if isinstance(level := self.newest_measurement, Reading) and level.steady_mwh is not None:
            return Measurement(self.seconds(level.time_utc), level.steady_mwh)
        return self.measured

    @property
    def _journals(self) -> list[Journal]:
        """The journals of the day before and of this day, as far as there are any."""
        return [each for each in (self.before and self.before.journal, self.journal) if each]

    @property
    def told_limits(self) -> dict[str, Told]:
        """The newest message on each limit, which may be its withdrawal, by the limit's id.

        They come from the notices, and from the journals too, because release 0.5 left no notices.
        """
        told = {name: each for journal in self._journals for name, each in journal.limits.items()}
        return told | newest_by_id(self.notices, NOTICES_PATH.as_posix())

    @property
    def activations(self) -> list[Activations]:
        """The aFRR activations of each source: the journals of this day and the day before, and a person's notices."""
        stated = Activations()
        for each in sorted((each for each in self.notices if isinstance(each, Activation)), key=BY_TIME):
            stated.add(each.time_utc.timestamp(), each.afrr_mw)
        return [*(journal.activations for journal in self._journals), stated]

    def calls(self, position: Position) -> Floats:
        """List the aFRR calls since the newest measurement, as rows of start, end and MW.

        Times are seconds since midnight. A call that is still running ends where its award in `position` does.
        """
        return as_calls(self.activations, self.day, position, self.measured.at_s if self.measured else 0)

    def present_s(self, now: datetime) -> int:
        """Return the time up to which the day counts as having passed, in seconds since its start.

        That is the latest of `now`, the newest measured SoC and the newest aFRR activation. A day that is over is
        treated as a rehearsal, so `now` does not count for it. If nothing counts, the time is a day before the start.
        """
        times_s = [self.seconds(now)] if now < quarter_edges(self.day)[-1] else []
        times_s += [self.measured.at_s] if self.measured else []
        midnight_s, end_s = (quarter_edges(self.day)[place].timestamp() for place in (0, -1))
        told_s = (each.times_s[place - 1] for each in self.activations if (place := bisect_left(each.times_s, end_s)))
        return max([*times_s, *(int(time_s - midnight_s) for time_s in told_s if time_s >= midnight_s)], default=-DAY_S)

    @property
    def paused_by(self) -> str | None:
        """Who has paused the day's trading, if anybody has. A person can end a gateway's pause, but not the reverse."""
        resumed = newest_switch(self.notices, self.day, is_paused=False)
        if newest_switch(self.notices, self.day, is_paused=True) > resumed:
            return BY_PERSON
        pause = self.journal and self.journal.paused
        return BY_GATEWAY if pause and resumed <= pause.switches_seen else None

    @property
    def unplaced(self) -> list[Unplaced]:
        """The fills of unknown orders that nobody has settled yet."""
        if not (self.journal and self.journal.unplaced):
            return []
        resumed = newest_switch(self.notices, self.day, is_paused=False)
        return [each for each in self.journal.unplaced.values() if resumed <= each.switches_seen]

    def _assumed(self, market: str) -> Sequence[float] | None:
        """Return the MW that the newest bid for a later gate assumed a market to have awarded or filled, if any did."""
        later = [bid for bid in self.bids.values() if market in markets_before(bid.market)]
        if not later:
            return None
        bid = max(later, key=lambda each: each.issued_utc)
        if market == DAY_AHEAD:
            later_mw = bid.held_later_mw or 0  # Bids of 0.3 have no schedule at all
            return np.subtract(bid.held_schedule_mw, later_mw).round(9).tolist() or None
        return bid.held_mw.get(market, NO_MW)

    def _result(self, market: str, results: Results) -> tuple[Sequence[float], str] | None:
        """Return the MW that a market awarded or filled and how that is known, or None if the record does not say."""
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
            return mw, PUBLISHED if market in RESERVE_MARKETS or bid.limits_eur_per_mwh else FILLED
        if market in RESERVE_MARKETS:
            return (assumed, ASSUMED) if assumed else (mw, OPEN)
        # A later bid that took every order to be filled may have known no more than we do.
        return (assumed, ASSUMED) if assumed and list(assumed) != list(mw) else (mw, OPEN_ORDERS)

    def position(
        self, results: Results, markets: Collection[str] = (*GATE_OF, *LATER_MARKETS)
    ) -> tuple[Position, Sources]:
        """Work out what the battery has promised in some markets, and how each market's part of that is known.

        `results` are the published prices, at which the bids are cleared.
        """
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
        use_mw = self.use_mw(position, markets)
        return position if use_mw is None else position.with_solar(use_mw.round(9)), sources

    def use_mw(self, position: Position, markets: Collection[str]) -> Floats | None:
        """Compute the MW of a solar park that a position's trades in some markets use, by quarter hour.

        Return None if the record knows of no park.
        """
        return recorded_use_mw(self.bids, self.journal, position, markets, len(quarter_blocks(self.day)))

    def solar_forecast(self, gate: str | None = None) -> Forecast:
        """Return a solar park's newest forecast, with live updates, or with a `gate` that of the bids up to it."""
        forecast = forecast_of_bids(self.bids, len(quarter_blocks(self.day)), gate)
        return forecast if gate else forecast.updated(self.journal)

    def unsure_mw(self, sources: Sources) -> Floats | None:
        """Sum by quarter hour the orders with a limit price that are only assumed to be filled.

        Return None if `sources` has no such auction.
        """
        unsure = [self.bids[market].limited_mw for market, source in sources.items() if source == OPEN_ORDERS]
        return np.sum(unsure, axis=0) if unsure else None

    def missed_orders(self, position: Position, sources: Sources) -> Iterator[str]:
        """Yield a warning for each auction whose published prices have left some of the bid's orders unfilled."""
        for market, bid in self.bids.items():
            if bid.orders and sources.get(market) == PUBLISHED:
                missed_mw = np.subtract(bid.quarters_mw, position.of(market))
                if count := np.count_nonzero(missed_mw) // bid.orders[0].quarters:
                    unbought_mwh, unsold_mwh = (mw.clip(0).sum() / 4 for mw in (missed_mw, -missed_mw))
                    yield (
                        f"the prices of {market} were beyond the limits of {count} of its orders, which leaves "
                        f"{unbought_mwh:g} MWh unbought and {unsold_mwh:g} MWh unsold"
                    )

    def unpriced_awards(self) -> Iterator[str]:
        """Yield a warning for each stated aFRR award that exceeds its bid and has no price.

        The scorecard cannot work out what such an award earns.
        """
        for market in (each for each in AFRR_MARKETS if each in self.stated and not self.stated[each].prices):
            offered_mw = awarded_mw(self.bids[AFRR].steps(market) if AFRR in self.bids else [], {}, np.inf)
            if (np.array(self.stated[market].mw) > offered_mw).any():
                mw = "-".join(f"{each:g}" for each in self.stated[market].mw)
                yield f"{market} is stated beyond its bid, and has no price. Use `--awarded {market}={mw}@PRICE`"

    def doubts(self, sources: Sources, is_live: bool) -> Iterator[str]:
        """Yield a warning for each way in which the position with these `sources` may differ from what happened.

        A bid that was issued after its gate gets one only if the day `is_live`. Otherwise it is a mere rehearsal.
        """
        if self.journal and self.journal.open_orders:
            yield f"live orders have no result yet, and are not counted: {', '.join(self.journal.open_orders)}"
        for each in self.unplaced:
            yield f"{each.filled_mw:g} MW were filled of the unknown order {each.order}, and are not counted"
        for market, source in sources.items():
            bid, unless = self.bids.get(GATE_OF.get(market, "")), f"If nothing came of it, state {how_to_state(market)}"
            if source == RECOMPUTED:
                yield f"no bid for {market} is on record, so it is recomputed. {unless}"
            elif source == OPEN:
                yield f"the result of {market} is not in the files, so every open step is taken to have won"
            elif source == OPEN_ORDERS:
                yield (
                    f"the prices of {market} are not in the files, so its orders are taken to be filled in spite of "
                    f"their limits. State what was filled with `--filled {market}=FILE`"
                )
            elif source != STATED and is_live and bid and not bid.is_before_gate:
                yield f"the bid for {market} was issued after its gate. {unless}"
