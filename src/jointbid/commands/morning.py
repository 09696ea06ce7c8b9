"""`jointbid morning`: fetch, run and bid, again and again until a deadline, and then with what there is."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from jointbid.bidding.bid import Bid
from jointbid.commands.bid.issue import find_policy, fixed_bid, issue_bid
from jointbid.commands.run import run_project
from jointbid.core.days import DAY
from jointbid.core.errors import InputError
from jointbid.core.wording import in_one_line
from jointbid.inputs.fetching.fetch import fetch_inputs, fetched_series
from jointbid.markets import clock
from jointbid.project.config import read_settings
from jointbid.project.policies import FIXED, project_policy, selected, slug

USUAL_FALLBACK = "Priced"
LAST_RESORT = "Only FCR"  # It needs nothing


def _deadline(text: str) -> datetime:
    if text == "now":
        return clock.now()
    if not (found := re.fullmatch(r"([01]?\d|2[0-3])[:.]([0-5]\d)", text)):
        raise InputError(f"--until: {text!r} is not a German time of day such as 07:45, or `now`.")
    return clock.now().replace(hour=int(found[1]), minute=int(found[2]), second=0, microsecond=0)


def _cause(error: Exception) -> str:
    return in_one_line(str(error)) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _try(project: Path, day: date, policy: str, fetches: bool, say: Callable[[str], None]) -> Bid:
    if fetches:
        try:
            fetch_inputs(project, day - 2 * DAY, lambda line: None)
        except InputError as error:  # The bid decides whether that matters
            say(f"Fetching failed: {in_one_line(str(error))}.")
    try:
        run_project(project, day - 2 * DAY, quiet=True)
    except InputError as error:
        if slug(policy) not in map(slug, FIXED):
            raise
        say(f"The run failed: {in_one_line(str(error))}.")
    return issue_bid(project, day, policy)


def _fall_back(project: Path, day: date, policy: str, fallbacks: Sequence[str], cause: str) -> Bid:
    """Profits that end a day early do less harm than another policy, so the policy itself comes first."""
    for name in (policy, *fallbacks):
        with suppress(Exception):
            what = f"{name} on older profits" if name == policy else f"{name} in place of {policy}"
            return issue_bid(project, day, name, ["profits"], f"{what}, because {cause}.")
    what, why = f"{LAST_RESORT} in place of {policy}, because {cause}.", "no other policy could bid"
    return fixed_bid(project, day, read_settings(project), LAST_RESORT, why, what)


def bid_by_deadline(
    project: Path,
    policy: str | None,
    until: str,
    every_minutes: float,
    fallbacks: Sequence[str],
    fetches: bool,
    say: Callable[[str], None],
) -> Bid:
    """Whatever goes wrong once the settings are read, it ends in a bid. `say` hears of each trouble once."""
    deadline, day, said = _deadline(until), clock.today() + DAY, set()
    settings = read_settings(project)
    policy, fetches = policy or project_policy(settings), bool(fetched_series(settings)) and fetches
    if list(fallbacks) == [USUAL_FALLBACK] and all(entry.name != USUAL_FALLBACK for entry in selected(settings)):
        fallbacks = []

    def say_once(text: str) -> None:
        if text not in said:
            said.add(text)
            say(f"{clock.now():%H:%M} {text}")

    for name in (policy, *fallbacks):  # A slip of the pen should not wait for the deadline
        try:
            find_policy(project, name)
        except InputError as error:
            say_once(" ".join(str(error).split()))
            deadline = clock.now() if name == policy else deadline
    while True:
        try:
            return _try(project, day, policy, fetches, say_once)
        except Exception as error:
            if clock.now() + timedelta(minutes=every_minutes) >= deadline:
                return _fall_back(project, day, policy, fallbacks, _cause(error))
            say_once(f"Trying again until {deadline:%H:%M}, because {_cause(error)}.")
        time.sleep(60 * every_minutes)
