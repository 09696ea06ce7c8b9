"""Limits and calls of aFRR as a person states them with `jointbid day`, where no gateway tells them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path

from pydantic import ValidationError

from jointbid.bidding.activations import require_call
from jointbid.bidding.messages import Activation, Entry, Outage, Withdrawal
from jointbid.bidding.record import Record
from jointbid.bidding.told_limits import Told, require_limit
from jointbid.commands.bid.stating import time_of
from jointbid.markets import clock
from jointbid.markets.delivery import quarter_edges
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError, explain

GivenLimit = Mapping[str, str | float]
AMOUNTS = ("import_mw", "export_mw", "capacity_mwh")
NAMES = (*AMOUNTS, "from", "until", "id")


def _edge(day: date, name: str, text: str) -> datetime:
    """Parse a limit's `from` or `until`: a German time of day, on `day` unless another date stands before it."""
    other, _, time = text.strip().replace("T", " ").rpartition(" ")
    day = clock.parse_day(other) if other else day
    return quarter_edges(day)[-1] if time == "24:00" else time_of(day, time, f"--limit: {name}")


def _amount(name: str, value: str | float) -> float:
    try:
        return float(value)
    except ValueError as error:
        raise InputError(f"--limit: {name}: {value!r} is not a number such as 2.5.") from error


def _outage(day: date, given: GivenLimit, told: Mapping[str, Told], now: datetime) -> Outage:
    if unknown := [name for name in given if name not in NAMES]:
        raise InputError(f"--limit: {unknown[0]!r} is not one of {', '.join(NAMES)}.")
    fields = {name: _amount(name, given[name]) for name in AMOUNTS if name in given}
    start, end = (
        _edge(day, name, str(given.get(name, usual))) for name, usual in (("from", "00:00"), ("until", "24:00"))
    )
    if end <= start:
        raise InputError("--limit: until is not after from. For a later day, type it as until=2025-06-12T06:00.")
    try:
        outage = Outage.model_validate(
            {"type": "limit", "time_utc": now, "start_utc": start, "end_utc": end, "id": given.get("id"), **fields}
        )
    except ValidationError as error:
        raise InputError(f"--limit: {explain(error)[0]}.") from error
    same = (name for name, each in told.items() if each.limit.facts == outage.facts)
    free = (name for number in count(1) if (name := f"stated-{number}") not in told)
    return outage if outage.id else outage.model_copy(update={"id": next(same, None) or next(free)})


def _limits(
    settings: Settings, record: Record, limits: Sequence[GivenLimit], withdrawn: Sequence[str], now: datetime
) -> Iterator[Entry]:
    told = record.told_limits
    for name in withdrawn:
        yield require_limit(Withdrawal.model_construct(time_utc=now, id=name), told, 0, "--withdraw")
    for given in limits:
        yield (outage := require_limit(_outage(record.day, given, told, now), told, settings.capacity_mwh, "--limit"))
        told[str(outage.id)] = Told(outage, "")


def _activation(settings: Settings, day: date, afrr_mw: float, at: str | None, now: datetime) -> Activation:
    require_call(afrr_mw, settings.power_mw, "--activation")
    edges = quarter_edges(day)
    if at is None and not edges[0] <= now < edges[-1]:
        raise InputError(f"--activation: {day} is not today, so it needs the time from which it holds, with --at.")
    if (time := now if at is None else time_of(day, at)) > now:
        raise InputError(f"--activation: {at} on {day} has not come yet. State a call once it has begun.")
    return Activation(type="activation", time_utc=time, afrr_mw=float(afrr_mw))


def parse_notices(
    project: Path,
    settings: Settings,
    day: date,
    limits: Sequence[GivenLimit],
    withdrawn: Sequence[str],
    afrr_mw: float | None,
    at: str | None,
) -> list[Entry]:
    """Convert the limits, withdrawals and aFRR call that a person states into notices. One fault refuses them all."""
    now, notices = clock.now().astimezone(UTC), list[Entry]()
    if limits or withdrawn:
        with chdir(project):
            notices += _limits(settings, Record.read(day).with_surroundings(), limits, withdrawn, now)
    return notices if afrr_mw is None else [*notices, _activation(settings, day, afrr_mw, at, now)]
