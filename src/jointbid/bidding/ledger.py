"""Storing and reading the issued bids and what the user has stated, as one JSON file each in the folder `bids`.

They are records that cannot be computed again, so they lie outside the warehouse.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Literal, TypeVar

from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, ValidationError

from jointbid.bidding.bid import Bid
from jointbid.utils.errors import InputError, explain
from jointbid.utils.files import write_whole

BID_DIR = Path("bids")
STATED_DIR = BID_DIR / "stated"
MEASURED_DIR = BID_DIR / "measured"
LONGEST_WAIT_S = 60

Kept = TypeVar("Kept", bound=BaseModel)


class Statement(BaseModel, allow_inf_nan=False):
    """The result of one market as the user states it: the MW awarded by block, or filled by quarter hour."""

    delivery_date: date
    market: Literal["fcr", "afrr_up", "afrr_down", "day_ahead", "ida1", "ida2", "ida3", "continuous"]
    mw: list[float]
    stated_utc: AwareDatetime
    cash_eur: float | None = None  # Sales less purchases, if every fill came with its price
    traded_mwh: float | None = None  # Bought and sold, which `mw` has netted
    prices: list[float] | None = None  # Of an award, by block: EUR/MW, for FCR a block and for aFRR an hour


class Level(BaseModel, allow_inf_nan=False):
    """A SoC that the user states. If its time is not after the day's start, it is the SoC expected at midnight."""

    delivery_date: date
    time_utc: AwareDatetime
    soc_mwh: float
    stated_utc: AwareDatetime
    follows_utc: AwareDatetime | None = None  # Measurements of the day before were on record up to this time

    @property
    def is_guess(self) -> bool:
        """Whether the SoC was stated for a time that had not come yet."""
        return self.time_utc > self.stated_utc


@contextmanager
def locked() -> Iterator[None]:
    """Hold the lock on the project's bids, which a command needs from reading a day's record until adding to it.

    It is not the lock of `jointbid run`, so that no run holds a bid up.
    """
    try:
        lock = FileLock(Path(".bids.lock").absolute()).acquire(LONGEST_WAIT_S)
    except Timeout as error:
        raise InputError("Another command is still writing this project's bids. Try again.") from error
    except OSError as error:
        raise InputError(f"{Path.cwd()} cannot be written: {error.strerror}") from error
    with lock:
        yield


def _read(kind: type[Kept], folder: Path, day: date | None) -> dict[str, Kept]:
    kept = {}
    for path in sorted(folder.glob(f"{day or '[0-9]'}*.json"), key=lambda path: path.stem):
        try:
            kept[path.stem] = kind.model_validate_json(path.read_bytes())
        except ValidationError as error:
            what = kind.__name__.lower()
            raise InputError(f"{path} is not a {what}: {explain(error)[0]}. Restore it or move it away.") from error
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from error
    return kept


def _write(folder: Path, day: date, time_utc: datetime, text: str) -> None:
    name = f"{day}_{time_utc:%Y%m%dT%H%M%S%fZ}"
    while (folder / f"{name}.json").exists():  # A coarse clock gives two the same time
        name += "_"
    write_whole(folder / f"{name}.json", text)


def bid_ids() -> set[str]:
    return {path.stem for path in BID_DIR.glob("[0-9]*.json")}


def read_bids(day: date | None = None) -> dict[str, Bid]:
    """Read the stored bids of one delivery day, or of all days, by id and in the order of issue."""
    return dict(sorted(_read(Bid, BID_DIR, day).items(), key=lambda item: item[1].issued_utc))


def read_statements(day: date) -> list[Statement]:
    """Return the awards and fills that the user has stated for a day, oldest first."""
    return list(_read(Statement, STATED_DIR, day).values())


def state(statement: Statement) -> None:
    """Store a stated award or fill in the project in the working directory."""
    _write(STATED_DIR, statement.delivery_date, statement.stated_utc, statement.model_dump_json(indent=2) + "\n")


def read_levels(day: date) -> list[Level]:
    """Return each SoC that the user has stated for a day, oldest first."""
    return list(_read(Level, MEASURED_DIR, day).values())


def state_level(level: Level) -> None:
    """Store a stated SoC in the project in the working directory."""
    _write(MEASURED_DIR, level.delivery_date, level.stated_utc, level.model_dump_json(indent=2) + "\n")


def keep(bid: Bid, even_repeats: bool = False, issued: Iterable[Bid] | None = None) -> Bid:
    """Store a bid, unless it only repeats the last one for its day and market, and return the bid that is on record.

    With `even_repeats` it is always stored. A caller that has read the day's bids already can pass them as `issued`.
    """
    issued = read_bids(bid.delivery_date).values() if issued is None else issued
    last = {each.market: each for each in issued}.get(bid.market)
    if last and not even_repeats and last.as_json() == bid.model_copy(update={"issued_utc": last.issued_utc}).as_json():
        return last
    _write(BID_DIR, bid.delivery_date, bid.issued_utc, bid.as_json())
    return bid
