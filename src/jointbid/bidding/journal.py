"""The journal of a day's live trading, and the state that its entries add up to.

The file is JSON Lines, and a part of the day's record.
"""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from jointbid.bidding import messages as m
from jointbid.bidding.activations import Activations
from jointbid.bidding.bid import FileLimit
from jointbid.bidding.entries import SOC_ENTRY as SOC_ENTRY
from jointbid.bidding.entries import EntryReader
from jointbid.bidding.feed_clock import NEVER, FeedClock
from jointbid.bidding.ledger import BID_DIR
from jointbid.bidding.order_table import OrderTable, Row
from jointbid.bidding.park_shares import planned_share_mw
from jointbid.bidding.told_limits import QUARTER, Told, grid_limits
from jointbid.markets.delivery import quarter_edges
from jointbid.utils.errors import InputError

JOURNAL_DIR = BID_DIR / "live"


def journal_path(day: date) -> Path:
    return JOURNAL_DIR / f"{day}.jsonl"


def read_entries(path: Path, with_levels: bool = True) -> Iterator[m.Entry]:
    """Yield the entries of a journal's file. Without `with_levels`, the readings of the SoC are skipped.

    A last line without its newline is left out, because its message was never answered.
    """
    return EntryReader(path, with_levels).read()


def _shares_mw(row: Row, planned_mw: Mapping[int, float]) -> dict[int, float]:
    """Compute by quarter hour the change in a solar park's use that goes with a fill, less any recalled part.

    `planned_mw` is the change that was planned for the whole order or trade.
    """
    return {at: float(planned_share_mw(mw, row.quantity_mw, row.standing_mw)) for at, mw in planned_mw.items()}


class Fills:
    """The running totals of some fills: the MW bought in each quarter hour, the energy traded and the cash."""

    def __init__(self, quarters: int) -> None:
        self.bought_mw = [0.0] * quarters  # By quarter hour
        self.traded_mwh = self.cash_eur = 0.0  # The cash is sales less purchases

    def book(self, row: Row, sign: int) -> None:
        """Add a fill, less any recalled part, to the totals. A `sign` of -1 takes it out again."""
        mw, hours, first = row.standing_mw, row.quarters / 4, int(row.first_quarter)
        for quarter in range(first, first + int(row.quarters)):
            self.bought_mw[quarter] = round(self.bought_mw[quarter] + sign * mw, 9) + 0.0
        self.traded_mwh = round(self.traded_mwh + sign * abs(mw) * hours, 9)
        self.cash_eur -= sign * mw * hours * row.price_eur_per_mwh


class Journal(Fills):
    """The state of a day's live trading that follows from the journal's entries so far.

    It has the orders, trades, limits, aFRR activations, readings of the SoC and pauses. The totals that it inherits
    from `Fills` cover both our own orders and the trades that were made elsewhere.
    """

    def __init__(self, day: date, path: Path | None = None) -> None:
        self.day, self.edges, self.path = day, quarter_edges(day), path or journal_path(day)
        super().__init__(len(self.edges) - 1)
        self._last_utc = self.edges[-1].astimezone(UTC) + timedelta(days=1)
        self.clock, self.entry_count = FeedClock(), 0
        self.own = Fills(len(self.edges) - 1)  # Of our orders alone
        self.orders, self.trades = OrderTable(day), dict[str, Row]()
        self.open_orders: dict[str, m.LiveOrder] = {}
        self._usual_eur = self._usual_mwh = 0.0
        self.ordered_utc: datetime | None = None  # When the newest orders were made
        self.recalls: set[str] = set()  # The ids of the recalls themselves, by which a repeat is known
        self.unplaced: dict[str, m.Unplaced] = {}  # By order
        self.limits: dict[str, Told] = {}  # By id
        self.nameless_limits = 0
        self.activations = Activations()
        self.paused: m.Paused | None = None
        self.loss_eur: float | None = None  # The loss that has stopped trading for profit
        self.start_soc_mwh: float | None = None
        self.expected: m.Soc | None = None  # The newest level that was given for midnight
        self.measured: m.Soc | None = None  # The newest SoC that was measured after midnight
        self.doubted: list[m.Doubted] = []  # The first and the newest few since a SoC was last believed
        self.set_aside: set[datetime] = set()  # When each SoC that no longer counts was stated
        self.sun_mw: dict[int, float] = {}  # By quarter hour: the updates of a park's forecast
        self.use_mw = [0.0] * len(self.bought_mw)  # How much more of the park is used than the auctions planned
        self.own_of_park = Fills(len(self.bought_mw))  # The part of our orders that does not move the battery
        # By id and quarter hour: the change of that use which goes with all of an order, or of a trade.
        self._order_use_mw, self._trade_use_mw = dict[str, dict[int, float]](), dict[str, dict[int, float]]()

    @classmethod
    def read(cls, day: date, with_levels: bool = True, path: Path | None = None) -> "Journal":
        """Read a day's journal from the project in the working directory, or from `path`.

        Most entries are readings of the SoC. A caller that needs none of them can skip them with `with_levels`.
        """
        journal = cls(day, path)
        for entry in read_entries(journal.path, with_levels):
            journal.add(entry)
        return journal

    @property
    def order_count(self) -> int:
        return len(self.orders)

    @property
    def knows_park(self) -> bool:
        """Whether the journal has a forecast of a solar park, or a change in the park's use."""
        return bool(self.sun_mw or self._order_use_mw or any(self.use_mw))

    @property
    def own_use_mw(self) -> list[float]:
        """The change in a solar park's use by quarter hour, without the shares of trades that were made elsewhere."""
        use_mw = self.use_mw.copy()
        for name, planned_mw in self._trade_use_mw.items():
            for quarter, mw in _shares_mw(self.trades[name], planned_mw).items():
                use_mw[quarter] -= mw
        return use_mw

    @property
    def time_utc(self) -> datetime | None:
        """The time of the newest entry that has moved the day's clock, or None if none has."""
        return None if self.clock.now == NEVER else self.clock.now

    @property
    def usual_eur_per_mwh(self) -> float | None:
        """The market's usual price when the day's orders were made, or None if it was never known.

        Each decision notes the median of the books' middle prices. This is the mean of those, weighted by the energy
        that each decision meant to move.
        """
        return self._usual_eur / self._usual_mwh if self._usual_mwh else None

    @property
    def outages(self) -> list[m.Outage]:
        """The limits that this journal has been told of, and holds no withdrawal for."""
        return [each.limit for each in self.limits.values() if isinstance(each.limit, m.Outage)]

    def is_long_after(self, time_utc: datetime) -> bool:
        """Return whether a time lies more than a day after delivery. Such a time never moves the day's clock."""
        return time_utc > self._last_utc

    def quarters_of(self, start_utc: datetime, minutes: int) -> range:
        """Return the day's quarter hours that a product covers, from 0, or refuse a product that the day lacks."""
        first, rest = divmod(start_utc - self.edges[0], QUARTER)
        if rest or not 0 <= first <= len(self.bought_mw) - minutes // 15:
            raise InputError(f"no product of {minutes} minutes on {self.day} starts at {start_utc:%FT%TZ}")
        return range(first, first + minutes // 15)

    def row_of(self, product: m.LiveOrder | m.Trade) -> Row:
        """Convert an order into a `Row` with nothing filled yet, or a trade into one that is filled in full."""
        quarters, mw = self.quarters_of(product.delivery_start_utc, product.minutes), product.quantity_mw
        if isinstance(product, m.LiveOrder):
            return Row(quarters.start, len(quarters), mw, product.limit_eur_per_mwh)
        return Row(quarters.start, len(quarters), mw, product.price_eur_per_mwh, mw, product.price_eur_per_mwh)

    def limit_id(self, number: int) -> str:
        """Return the id that a limit gets if it comes without one."""
        return f"{self.day}-limit-{number}"

    def limits_on(self, day: date) -> list[FileLimit]:
        """List the limits on a day's import and export that this journal holds.

        The project's notices may have changed or withdrawn them since.
        """
        return grid_limits(self.limits, day)

    def _known(self, name: str) -> Row:
        if not (row := self.orders.get(name)):
            raise InputError(f"{self.path}: {name} has a result, but no order. Restore it.")
        return row

    def _change_use(self, changes_mw: Mapping[int, float], sign: int = 1) -> None:
        for quarter, mw in changes_mw.items():
            self.use_mw[quarter] = round(self.use_mw[quarter] + sign * mw, 9) + 0.0

    def _book_use(self, row: Row, planned_mw: Mapping[int, float], sign: int) -> float:
        """Add a fill's share of a solar park to `use_mw`, or with a `sign` of -1 take it out again.

        Return the share's MW, summed over its quarter hours.
        """
        self._change_use(shares_mw := _shares_mw(row, planned_mw), sign)
        return sum(shares_mw.values())

    def _rebook_order(self, name: str, new: Row) -> None:
        for row, sign in ((self._known(name), -1), (new, 1)) if name in self._order_use_mw else ():
            bought_mw = -self._book_use(row, self._order_use_mw[name], sign)
            bought_mw = sorted((0, bought_mw, row.standing_mw))[1]  # Any more goes between the park and the battery
            self.own_of_park.book(row._replace(filled_mw=bought_mw, recalled_mw=0), sign)
        for fills in (self, self.own):
            fills.book(self._known(name), -1)
            fills.book(new, 1)
        self.orders.replace(name, new)

    def _add_orders(self, entry: m.Ordered) -> None:
        for order in entry.orders:
            self.orders.append(self.row_of(order))
            self.open_orders[order.id] = order
            if order.solar_mw:
                quarters = self.quarters_of(order.delivery_start_utc, order.minutes)
                self._order_use_mw[order.id] = dict.fromkeys(quarters, order.solar_mw)
        self.ordered_utc = entry.time_utc
        if entry.usual_eur_per_mwh is not None:
            # A spread moves next to no energy, and counts only where nothing else does.
            mwh = [order.quantity_mw * order.minutes / 60 for order in entry.orders]
            weight_mwh = abs(sum(mwh)) + sum(map(abs, mwh)) / 100
            self._usual_eur += weight_mwh * entry.usual_eur_per_mwh
            self._usual_mwh += weight_mwh

    def _add_result(self, result: m.Result) -> None:
        told = {"price_eur_per_mwh": result.price_eur_per_mwh or 0, "told_s": result.time_utc.timestamp()}
        self._rebook_order(result.order, self._known(result.order)._replace(filled_mw=result.filled_mw, **told))
        self.open_orders.pop(result.order, None)

    def _add_recall(self, recall: m.Recall) -> None:
        old = self.trades.get(recall.cancels) or self._known(recall.cancels)
        new = old._replace(recalled_mw=old.recalled_mw + (recall.quantity_mw or 0))
        if recall.cancels in self.trades:
            for row, sign in ((old, -1), (new, 1)):
                self.book(row, sign)
                self._book_use(row, self._trade_use_mw.get(recall.cancels, {}), sign)
            self.trades[recall.cancels] = new
        else:
            self._rebook_order(recall.cancels, new)
        self.recalls |= {recall.id} if recall.id else set()

    def _add_limit(self, limit: m.Outage | m.Withdrawal) -> None:
        """Store a limit or its withdrawal by id. One that release 0.5 wrote has no id, and gets the next free one."""
        name = limit.id or self.limit_id(self.nameless_limits + 1)
        self.nameless_limits += name == self.limit_id(self.nameless_limits + 1)
        self.limits[name] = Told(limit, self.path.as_posix())

    def _add_level(self, level: m.Soc) -> None:
        self.doubted = []
        if level.time_utc <= self.edges[0]:
            self.expected = level
        else:
            self.measured = level

    def _rewind(self, time_utc: datetime) -> None:
        """Set the clock back to a time, after later stamps have proved wrong.

        What was stamped later really came just before this time, so it is moved there. Doubted readings with such
        stamps are dropped.
        """
        self.clock.rewind(time_utc)
        self.activations.rewind(time_utc.timestamp())
        self.ordered_utc = self.ordered_utc and min(self.ordered_utc, time_utc)
        if self.paused and self.paused.time_utc > time_utc:
            self.paused = self.paused.model_copy(update={"time_utc": time_utc})
        self.doubted = [each for each in self.doubted if each.time_utc <= time_utc]
        if (level := self.measured or self.expected) and level.time_utc > time_utc:
            self.measured = None
            self._add_level(m.Reading(time_utc=time_utc, soc_mwh=level.soc_mwh))

    def add(self, entry: m.Entry) -> None:
        """Apply one entry to the state in memory. Nothing is written to the file."""
        self.entry_count += 1
        if not (isinstance(entry, m.Opened | m.Started | m.SetAside) or self.is_long_after(entry.time_utc)):
            self.clock.advance(entry.time_utc, bears_out=isinstance(entry, m.Soc | m.Doubted | m.Ordered))
        match entry:
            case m.Soc():
                self._add_level(entry)
            case m.Ordered():
                self._add_orders(entry)
            case m.Result():
                self._add_result(entry)
            case m.Trade():
                self.trades[entry.id] = self.row_of(entry)
                self.book(self.trades[entry.id], 1)
                self.unplaced.pop(entry.id, None)
            case m.Recall():
                self._add_recall(entry)
            case m.Outage() | m.Withdrawal():
                self._add_limit(entry)
            case m.Activation():
                time_s = min(entry.time_utc, self.clock.now).timestamp()
                self.activations.add(time_s, entry.afrr_mw, entry.price_eur_per_mwh)
            case m.Solar() | m.Replanned():
                self._add_of_park(entry)
            case _:
                self._add_own(entry)

    def _add_of_park(self, entry: m.Solar | m.Replanned) -> None:
        if isinstance(entry, m.Solar):
            quarters = self.quarters_of(entry.start_utc, 15 * len(entry.available_mw))
            self.sun_mw.update(zip(quarters, entry.available_mw, strict=True))
            return
        if not all(0 <= quarter < len(self.use_mw) for quarter in entry.solar_mw):
            raise InputError(
                f"{self.path}: a plan for the park names a quarter hour that {self.day} lacks. Restore it."
            )
        self._change_use(entry.solar_mw)
        if entry.trade:
            self._trade_use_mw[entry.trade] = entry.solar_mw

    def _add_own(self, entry: m.Entry) -> None:
        """Take in an entry that changes no position, such as a doubted SoC, a pause or a clock that was set back."""
        match entry:
            case m.Started():
                self.start_soc_mwh = entry.soc_mwh
            case m.Doubted():
                self.doubted = [*self.doubted[:1], *self.doubted[1:][-2:], entry] if entry.goes_on else [entry]
            case m.SetAside():
                self.set_aside.add(entry.stated_utc)
            case m.Rewound():
                self._rewind(entry.time_utc)
            case m.Unplaced() if entry.filled_mw:
                self.unplaced[entry.order] = entry
            case m.Unplaced():
                self.unplaced.pop(entry.order, None)
            case m.Paused():
                self.paused = entry.model_copy(update={"time_utc": min(entry.time_utc, self.clock.now)})
            case m.Resume():
                self.paused = None
            case m.LossReached():
                self.loss_eur = entry.loss_eur
