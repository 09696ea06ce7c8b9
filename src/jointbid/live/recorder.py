"""Storing a feed's books as snapshots, in the layout that a study reads. Times are in seconds since midnight."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from hashlib import sha256
from io import FileIO
from math import ceil, inf
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from jointbid.bidding.entries import BLOCK_BYTES, append_whole, drop_torn_line
from jointbid.bidding.messages import Product
from jointbid.live.events import Event
from jointbid.live.shown_book import BY_PRICE
from jointbid.markets.delivery import quarter_edges
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

HEADER = b"snapshot_utc,delivery_start_utc,minutes,side,price_eur_per_mwh,quantity_mw,order_id\n"
HELD_S, REFRESH_S = 900, 300  # A study holds a snapshot so long, and an unchanged book is written again before that
PLAIN_ID = re.compile(r"[A-Za-z0-9][\w.:-]*", re.ASCII)
LARGEST_PRICE_EUR_PER_MWH = 9999  # The exchange's own bound

Rows = tuple[tuple[str, float, float, str], ...]  # Each order's side, price, MW and id


class Kept(NamedTuple):
    """A product's book at one time."""

    rows: Rows
    at_s: float


def _as_text(name: str | None) -> str:
    """Return an order's id as it is written to the CSV file, which is empty for None.

    An id that a spreadsheet could take for a formula is replaced by a digest, which tells orders apart just as well.
    """
    return name or "" if not name or PLAIN_ID.fullmatch(name) else f"id{sha256(name.encode()).hexdigest()[:16]}"


class BookRecorder:
    """Records a day's live order books in a CSV file that a study can backtest on.

    At each time at which a study would solve, it writes the products whose best orders have changed since the last.
    """

    def __init__(self, folder: Path, day: date, settings: Settings) -> None:
        self.path, self._settings = folder / f"{day}.csv", settings
        self._midnight = quarter_edges(day)[0].astimezone(UTC)
        self._shown: dict[int, tuple[Product, float]] = {}
        self._written: dict[int, Kept] = {}
        self._due_s = inf  # The next snapshot, once a book has come for it
        self._fault: Event | None = None
        self._simulated: Event | None = None
        self._lock = FileLock(folder / f".{day}.lock", thread_local=False)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
            self._stream, self._size = FileIO(self.path, "a+"), 0
            self._last_s = self._resume()
        except Timeout as error:
            raise InputError(f"--record-books: another process is already recording {day} in {folder}.") from error
        except OSError as error:
            raise InputError(f"--record-books: {self.path} cannot be written: {error.strerror}") from error

    def _resume(self) -> float:
        """Prepare the file for appending, and return the time of its last snapshot, or minus infinity if it has none.

        No second snapshot may get that time, because it would be read as more orders of the first. A file that is no
        recording is refused.
        """
        self._stream.seek(0)
        if HEADER.startswith(self._stream.read(len(HEADER))):
            self._size = drop_torn_line(self._stream)
            if self._size <= len(HEADER):
                return -inf
            self._stream.seek(max(self._size - BLOCK_BYTES, 0))
            with suppress(ValueError, TypeError):
                stamp = self._stream.read().splitlines()[-1].partition(b",")[0].decode()
                return (datetime.fromisoformat(stamp) - self._midnight).total_seconds()
        self._stream.close()
        self._lock.release()
        raise InputError(f"--record-books: {self.path} is not a recording of jointbid's. Move it away.")

    def _rows(self, product: Product) -> Rows:
        sides = (
            ("BUY", sorted(product.bids, key=BY_PRICE, reverse=True)),
            ("SELL", sorted(product.asks, key=BY_PRICE)),
        )
        return tuple(
            (side, price, mw, _as_text(name))
            for side, quotes in sides
            for price, mw, name in quotes[: self._settings.book_depth]
            if mw > 0 and abs(price) <= LARGEST_PRICE_EUR_PER_MWH
        )

    def _changed(self, at_s: float) -> Iterator[tuple[int, Rows]]:
        """Yield the period and the rows of each product to write at `at_s`, as it has changed or is due for a refresh.

        A book that is too old to trade live is written as empty, so that a study does not trade it either.
        """
        for period, (product, shown_s) in sorted(self._shown.items()):
            if at_s < 60 * self._settings.product_minutes * period:
                rows = self._rows(product) if at_s - shown_s <= self._settings.max_book_age_seconds else ()
                last = self._written.get(period)
                if not last or last.rows != rows or (rows and at_s - last.at_s >= REFRESH_S):
                    yield period, rows

    def _write(self, at_s: float) -> None:
        minutes, changed = self._settings.product_minutes, dict(self._changed(at_s))
        writer, stamp = csv.writer(text := io.StringIO(), lineterminator="\n"), self._stamp(at_s)
        for period, rows in changed.items():
            product = (stamp, self._stamp(60 * minutes * period), minutes)
            writer.writerows((*product, *row) for row in rows or [("", "", "", "")])
        if changed:
            data = HEADER * (not self._size) + text.getvalue().encode()
            self._size, self._last_s = append_whole(self._stream, self._size, data, waits_for_disk=False), at_s
            self._written |= {period: Kept(rows, at_s) for period, rows in changed.items()}

    def _stamp(self, time_s: float) -> str:
        return f"{self._midnight + timedelta(seconds=time_s):%FT%TZ}"

    def _gap(self, now: datetime, now_s: float) -> list[Event]:
        last_s = self._due_s if self._shown else self._last_s
        if not HELD_S < now_s - last_s < inf:
            return []
        text = f"The recording has no books for {(now_s - last_s) / 60:.0f} minutes. A study will trade nothing then."
        return [Event("recording_gap", "warning", text, self._midnight + timedelta(seconds=last_s), now)]

    def see(self, products: Mapping[int, Product], now: datetime, now_s: float, remark: str = "") -> list[Event]:
        """Take in the books of a message, write any snapshot that is due, and return the warnings about the recording.

        A snapshot is written once a later book has come. So it holds nothing from after its time, and a single stamp
        from the future does not get a snapshot of its own.
        """
        gaps = self._gap(now, now_s)
        if now_s > self._due_s > self._last_s:
            try:
                self._write(self._due_s)
                self._fault = None
            except OSError as error:
                text = f"Books are not recorded, because {self.path} cannot be written: {error.strerror}."
                self._fault = self._fault or Event("recording_failed", "warning", text, now)
        interval_s = self._settings.solve_interval_seconds
        due_s = ceil(now_s / interval_s) * interval_s
        if due_s < self._due_s:
            self._shown = {period: (each, min(at_s, now_s)) for period, (each, at_s) in self._shown.items()}
        self._shown |= {period: (product, now_s) for period, product in products.items()}
        self._due_s = due_s
        if remark.startswith("SIMULATED") and not self._simulated:
            text = f"These books are SIMULATED, and a study would call them real. Delete {self.path} after trying it."
            self._simulated = Event("recording_simulated", "warning", text, now)
        return gaps + [each for each in (self._fault, self._simulated) if each]

    def close(self) -> None:
        if not self._stream.closed and self._shown and self._due_s > self._last_s:
            with suppress(OSError):  # Nobody is left to hear of it
                self._write(self._due_s)
        self._stream.close()
        if not self._size:  # An empty file in the data folder would be reported as a fault
            self.path.unlink(missing_ok=True)
        self._lock.release()
