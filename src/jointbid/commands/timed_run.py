"""A run in a process of its own, so that it can be stopped at a deadline wherever it is. The next one resumes it."""

import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

from jointbid.commands.run import run_project
from jointbid.markets import clock
from jointbid.pipeline.receipt import valid_receipt
from jointbid.project.config import read_settings
from jointbid.project.folder import inside
from jointbid.utils.errors import InputError
from jointbid.utils.garbage import collect_rarely

OVERRUN = "the run was stopped at the deadline; the next one resumes it"
REFUSED = 4  # The exit code after bad input, whose message is then the output


def run_within(project: Path, last_day: date, stop: datetime | None) -> None:
    """Run a project up to `last_day` in another process, and kill that at `stop`, if a time is given.

    Nothing is started if the project is up to date. A run that fails or is stopped raises an `InputError`.
    """
    with inside(project):
        receipt = valid_receipt()
        is_done = receipt and receipt.has_same_data
    if is_done and read_settings(project).last_day == last_day:
        return
    # -P keeps the project's own files off the import path.
    command = [sys.executable, "-P", "-X", "utf8", "-m", __name__, str(project.absolute()), str(last_day)]
    left_s = max((stop - clock.now()).total_seconds(), 0) if stop else None
    try:
        ended = subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", timeout=left_s, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(OVERRUN) from error
    if ended.returncode == REFUSED:
        raise InputError(ended.stdout.rpartition("\0")[2])
    if ended.returncode:
        raise InputError(f"the run ended with code {ended.returncode}: {ended.stderr.strip().rpartition(chr(10))[2]}")


if __name__ == "__main__":
    collect_rarely()
    try:
        run_project(Path(sys.argv[1]), date.fromisoformat(sys.argv[2]), quiet=True, is_attended=False)
    except InputError as refusal:
        print(f"\0{refusal}")  # Behind whatever a policy's own programs have written
        sys.exit(REFUSED)
