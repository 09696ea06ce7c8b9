"""`jointbid morning`: fetch, run and bid for one gate, again and again until a deadline, and then fall back."""

import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path

from jointbid.bidding.bid import Bid, gate
from jointbid.commands.bid.issue import LEAST_LEAD, LONGEST_WAIT_S, fixed_bid, issue_bid, safe_bid
from jointbid.commands.bid.midnight import require_soc
from jointbid.commands.bid.readiness import LOAD
from jointbid.commands.bid.request import find_policy, require_market, usual_policy
from jointbid.commands.timed_run import OVERRUN, run_within
from jointbid.inputs.fetching.entsoe import TOKEN_VARIABLE
from jointbid.inputs.fetching.fetch import fetch_inputs, fetched_series
from jointbid.markets import clock
from jointbid.markets.reserves import FCR
from jointbid.project.config import read_settings, require_no_near_miss
from jointbid.project.folder import turn
from jointbid.project.policies import FIXED, project_policy, selected, slug
from jointbid.utils.days import DAY
from jointbid.utils.errors import InputError
from jointbid.utils.wording import cause_of, in_one_line

USUAL_FALLBACK = "Priced"
LAST_RESORT = "Only FCR"  # It needs no prices
USUAL_LEAD = timedelta(minutes=15)  # Before the gate
LEAST_TRY = timedelta(minutes=1)
FREQUENCY_DAYS = 6  # Two requests. Older days are for `fetch`, as they take half a minute for every three


def _deadline(text: str) -> datetime:
    if text == "now":
        return clock.now()
    if not (found := re.fullmatch(r"([01]?\d|2[0-3])[:.]([0-5]\d)", text)):
        raise InputError(f"--until: {text!r} is not a German time of day such as 07:45, or `now`.")
    return clock.now().replace(hour=int(found[1]), minute=int(found[2]), second=0, microsecond=0)


def _seconds_until(stop: datetime | None) -> float:
    return (stop - clock.now()).total_seconds() if stop else LONGEST_WAIT_S


def _try(
    project: Path,
    day: date,
    market: str,
    policy: str,
    fetches: bool,
    stop: datetime | None,
    say: Callable[[str], None],
    soc_mwh: float | None = None,
) -> Bid:
    # Without a token, the load forecast cannot come in time, so waiting for it would only delay the bid.
    issue = partial(
        issue_bid, project, day, policy, market=market, needs_load=fetches and _has_token(), soc_mwh=soc_mwh
    )
    if fetches:
        try:  # The later gates need some of the day's own inputs
            last_day = day - (2 if market == FCR else 1) * DAY
            for notice in fetch_inputs(project, last_day, lambda line: None, stop, FREQUENCY_DAYS):
                say(notice)
        except InputError as error:  # The bid decides whether that matters
            say(f"Fetching failed: {in_one_line(str(error))}.")
    if market != FCR and read_settings(project).last_day == day - 2 * DAY:
        with suppress(InputError):  # The run for FCR's gate usually serves
            return issue()
    try:
        run_within(project, day - 2 * DAY, stop)
    except InputError as error:
        if slug(policy) not in map(slug, FIXED):
            raise
        say(f"The run failed: {in_one_line(str(error))}.")
    return issue()


def _has_token() -> bool:
    return bool(os.environ.get(TOKEN_VARIABLE))


def _fall_back(
    project: Path,
    day: date,
    market: str,
    policy: str,
    fallbacks: Sequence[str],
    cause: str,
    soc_mwh: float | None = None,
) -> Bid:
    """Make the best bid that is still possible after the usual one has failed for `cause`.

    For FCR it tries the policy itself on older profits, then the `fallbacks`, then Only FCR, and last no offer. The
    policy comes first because profits that end a day early do less harm than another policy. Any other market gets
    `safe_bid`, unless only the load forecast was missing.
    """
    settings = read_settings(project)
    if market != FCR:
        if LOAD in cause:  # That alone is no reason to fall back
            with suppress(Exception):
                return issue_bid(project, day, policy, market=market, wait_s=0, soc_mwh=soc_mwh)
        return safe_bid(project, day, settings, market, policy, cause, soc_mwh)
    for name in (policy, *fallbacks):
        with suppress(Exception):
            what = f"{name} on older profits" if name == policy else f"{name} in place of {policy}"
            return issue_bid(project, day, name, ["profits"], f"{what}, because {cause}.", wait_s=0, soc_mwh=soc_mwh)
    what, why = f"{LAST_RESORT} in place of {policy}, because {cause}.", "no other policy could bid"
    try:
        return fixed_bid(project, day, settings, LAST_RESORT, why, what, soc_mwh)
    except InputError as error:
        return safe_bid(project, day, settings, FCR, "Only IDM", cause_of(error), soc_mwh)


def _stop(deadline: datetime, closes: datetime, is_first: bool) -> datetime | None:
    """Return the time at which a try that starts now must give up, or None if it has no limit.

    That is the deadline, though a repeated try gets at least a minute. A try that starts after the deadline has until
    shortly before the gate `closes`, and no limit once the gate has closed.
    """
    now = clock.now()
    if now < deadline:
        return deadline if is_first else max(deadline, now + LEAST_TRY)
    return closes - LEAST_LEAD if now < closes else None


def bid_by_deadline(
    project: Path,
    policy: str | None,
    until: str | None,
    every_minutes: float,
    fallbacks: Sequence[str],
    fetches: bool,
    say: Callable[[str], None],
    market: str = FCR,
    soc_mwh: float | None = None,
) -> Bid:
    """Fetch, run and bid for tomorrow in one market, trying every `every_minutes` until a deadline, then fall back.

    `until` is the deadline as a German time of day, and by default 15 minutes before the gate. Whatever goes wrong once
    the settings and options are checked, it ends in a bid. Each trouble is reported once through `say`.
    """
    settings, day, said = read_settings(project), clock.today() + DAY, set()
    require_no_near_miss(project)
    require_market(market, settings)
    if soc_mwh is not None:
        require_soc(settings, soc_mwh)
    deadline = _deadline(until) if until else gate(day, market) - USUAL_LEAD
    fetches = bool(fetched_series(settings)) and fetches
    if market != FCR or (
        list(fallbacks) == [USUAL_FALLBACK] and USUAL_FALLBACK not in [e.name for e in selected(settings)]
    ):
        fallbacks = []

    def say_once(text: str) -> None:
        if text not in said:
            said.add(text)
            say(f"{clock.now():%H:%M} {text}")

    with suppress(InputError):  # The project's policy fails, as is said next
        policy = policy or usual_policy(project, settings, day, market)
    policy = policy or project_policy(settings)
    for name in (policy, *fallbacks):  # A slip of the pen should not wait for the deadline
        try:
            find_policy(project, name)
        except InputError as error:
            say_once(" ".join(str(error).split()))
            deadline = clock.now() if name == policy else deadline
    for number in count():
        try:
            stop = _stop(deadline, gate(day, market), is_first=not number)
            with turn(project, _seconds_until(stop), say_once):
                return _try(project, day, market, policy, fetches, stop, say_once, soc_mwh)
        except Exception as error:
            cause = cause_of(error)
        if clock.now() + timedelta(minutes=every_minutes) >= deadline or cause == OVERRUN:
            break
        say_once(f"Trying again until {deadline:%H:%M}, because {cause}.")
        time.sleep(60 * every_minutes)
    return _fall_back(project, day, market, policy, fallbacks, cause, soc_mwh)
