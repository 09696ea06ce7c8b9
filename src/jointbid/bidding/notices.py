"""The project's notices: one file of messages that every delivery day reads, whichever process first received them.

They are the limits that any trader was told of, and the limits, calls of aFRR and pauses that a person has stated.
"""

from collections.abc import Sequence
from datetime import date
from io import FileIO
from pathlib import Path

from filelock import FileLock, Timeout

from jointbid.bidding.entries import EntryReader, append_whole, as_lines, drop_torn_line
from jointbid.bidding.ledger import BID_DIR
from jointbid.bidding.messages import Entry, Switch
from jointbid.utils.errors import InputError

NOTICES_PATH = BID_DIR / "notices.jsonl"
LONGEST_WAIT_S = 5


def read_notices() -> list[Entry]:
    """Read the notices of the project in the working directory, oldest first."""
    return list(EntryReader(NOTICES_PATH).read())


def add_notices(project: Path, entries: Sequence[Entry]) -> None:
    """Append entries to a project's notices. The file has a lock of its own, so that no bid holds a trader up."""
    path = project / NOTICES_PATH
    try:
        path.parent.mkdir(exist_ok=True)
        with FileLock(path.with_name(".notices.lock"), timeout=LONGEST_WAIT_S), FileIO(path, "a+") as stream:
            append_whole(stream, drop_torn_line(stream), as_lines(entries))
    except Timeout as error:
        raise InputError(f"{path} cannot be written: another command has held it for {LONGEST_WAIT_S} s") from error
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error


def switches(notices: Sequence[Entry]) -> list[Switch]:
    """Pick out the notices by which a person has paused or resumed trading."""
    return [each for each in notices if isinstance(each, Switch)]


def newest_switch(notices: Sequence[Entry], day: date, is_paused: bool) -> int:
    """Find a person's newest pause that applies to a day, or the newest resumption if `is_paused` is false.

    Return its number among all switches, from 1, or 0 if there is none. Of two numbers, the higher is the later.
    """
    numbered = enumerate(switches(notices), start=1)
    return max(
        (number for number, each in numbered if each.is_paused == is_paused and each.day in (None, day)), default=0
    )
