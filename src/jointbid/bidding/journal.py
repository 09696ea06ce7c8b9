"""The journal of a day's live trading, and what it adds up to. It is JSON Lines, and a part of the day's record."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from jointbid.bidding.bid import FileLimit
from jointbid.bidding.ledger import BID_DIR
from jointbid.bidding.messages import Entry, LiveOrder, Ordered, Outage, Result, Soc, Started, Trade, parse_entry
from jointbid.core.errors import InputError
from jointbid.markets.delivery import QUARTER_S, quarter_edges

JOURNAL_DIR = BID_DIR / "live"
QUARTER = timedelta(seconds=QUARTER_S)
SOC_ENTRY = b'{"type":"soc"'


def journal_path(day: date) -> Path:
    return JOURNAL_DIR / f"{day}.jsonl"


def read_entries(path: Path, with_levels: bool = True) -> Iterator[Entry]:
    """Yield a journal's entries. A last line without its end was never answered, and so does not count."""
    try:
        with path.open("rb") as stream:
            for number, line in enumerate(stream, start=1):
                if line.endswith(b"\n") and (with_levels or not line.startswith(SOC_ENTRY)):
                    try:
                        yield parse_entry(line)
                    except InputError as error:
                        raise InputError(f"{path}, line {number}: {error}. Restore the journal.") from error
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


class Journal:
    """The sum of a journal's entries so far. It takes no more memory as orders come and go."""

    def __init__(self, day: date) -> None:
        self.day, self.edges = day, quarter_edges(day)
        self._last_utc = self.edges[-1].astimezone(UTC) + timedelta(days=1)
        self.bought_mw = [0.0] * (len(self.edges) - 1)  # By quarter hour
        self.traded_mwh = self.cash_eur = 0.0  # The cash is sales less purchases
        self.order_count = 0
        self.open_orders: dict[str, LiveOrder] = {}
        self.ordered_utc: datetime | None = None  # When the newest orders were made
        self.time_utc: datetime | None = None  # Of the newest entry within the trading day
        self.outages: list[Outage] = []
        self.start_soc_mwh: float | None = None
        self.expected: Soc | None = None  # The newest level that was given for midnight
        self.measured: Soc | None = None  # The newest one since

    @classmethod
    def read(cls, day: date, with_levels: bool = True) -> "Journal":
        """Read it from the project in the working directory. Most entries are levels, which a caller may do without."""
        journal = cls(day)
        for entry in read_entries(journal_path(day), with_levels):
            journal.add(entry)
        return journal

    def is_long_after(self, time_utc: datetime) -> bool:
        """Return whether a time lies more than a day after delivery. Such a time never moves the day's clock."""
        return time_utc > self._last_utc

    def quarters_of(self, start_utc: datetime, minutes: int) -> range:
        """Return the quarter hours of a product, or refuse one that the day does not have."""
        first, rest = divmod(start_utc - self.edges[0], QUARTER)
        if rest or not 0 <= first <= len(self.bought_mw) - minutes // 15:
            raise InputError(f"no product of {minutes} minutes on {self.day} starts at {start_utc:%FT%TZ}")
        return range(first, first + minutes // 15)

    def _book(self, product: LiveOrder | Trade, mw: float, price_eur_per_mwh: float) -> None:
        for quarter in self.quarters_of(product.delivery_start_utc, product.minutes):
            self.bought_mw[quarter] = round(self.bought_mw[quarter] + mw, 9) + 0.0
        self.traded_mwh += abs(mw) * product.minutes / 60
        self.cash_eur -= mw * product.minutes / 60 * price_eur_per_mwh

    def add(self, entry: Entry) -> None:
        if not self.is_long_after(entry.time_utc):
            self.time_utc = entry.time_utc
        match entry:
            case Ordered():
                self.open_orders |= {order.id: order for order in entry.orders}
                self.order_count, self.ordered_utc = self.order_count + len(entry.orders), entry.time_utc
            case Result() if entry.order not in self.open_orders:
                raise InputError(f"{journal_path(self.day)}: {entry.order} has a result, but no order. Restore it.")
            case Result():
                self._book(self.open_orders.pop(entry.order), entry.filled_mw, entry.price_eur_per_mwh or 0)
            case Trade():
                self._book(entry, entry.quantity_mw, entry.price_eur_per_mwh)
            case Outage():
                self.outages.append(entry)
            case Started():
                self.start_soc_mwh = entry.soc_mwh
            case Soc() if entry.time_utc <= self.edges[0]:
                self.expected = entry
            case Soc():
                self.measured = entry

    def limits_on(self, day: date) -> list[FileLimit]:
        """Return its outages on a day, its own or the next. Each covers every quarter hour that it touches."""
        edges, file, limits = quarter_edges(day), journal_path(self.day).as_posix(), list[FileLimit]()
        for outage in self.outages:
            first = max((outage.start_utc - edges[0]) // QUARTER, 0)
            end = min(-((edges[0] - outage.end_utc) // QUARTER), len(edges) - 1)
            limits += [
                FileLimit(direction=direction, start_local=edges[first], end_local=edges[end], mw=mw, file=file)
                for direction, mw in (("import", outage.import_mw), ("export", outage.export_mw))
                if mw is not None and first < end
            ]
        return limits
