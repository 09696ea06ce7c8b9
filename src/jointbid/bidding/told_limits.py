"""The limits that a gateway has sent or a person has stated, and what they mean for one day's power and capacity."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeVar

import numpy as np

from jointbid.bidding.bid import FailedRacks, FileLimit
from jointbid.bidding.messages import Entry, Outage, Withdrawal
from jointbid.markets.delivery import QUARTER_S, quarter_edges
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError

QUARTER = timedelta(seconds=QUARTER_S)
Limit = TypeVar("Limit", bound=Outage | Withdrawal)


class Told(NamedTuple):
    """The newest message on one limit, which may be its withdrawal, and the file that holds it."""

    limit: Outage | Withdrawal
    file: str


def newest_by_id(entries: Iterable[Entry], file: str) -> dict[str, Told]:
    return {each.id: Told(each, file) for each in entries if isinstance(each, Outage | Withdrawal) and each.id}


def require_limit(limit: Limit, told: Mapping[str, Told], capacity_mwh: float, name: str = "") -> Limit:
    """Return a limit or a withdrawal unchanged, or refuse it if it cannot be right.

    A limit must not leave more than the battery's whole capacity, and a withdrawal must name a limit in `told`. `name`
    is the command-line option that the message names, if there is one.
    """
    if isinstance(limit, Withdrawal) and limit.id not in told:
        known = [name for name, each in told.items() if isinstance(each.limit, Outage)][-5:]
        others = f"The newest that stand are {', '.join(known)}" if known else "None stands"
        raise InputError(f"{name or 'id'}: no limit has the id {limit.id!r}. {others}")
    if isinstance(limit, Outage) and (left_mwh := limit.capacity_mwh or 0) > capacity_mwh:
        place = f"{name}: capacity_mwh" if name else "capacity_mwh"
        raise InputError(f"{place}: {left_mwh:g} is above the whole capacity of {capacity_mwh:g} MWh")
    return limit


def _span(outage: Outage, day: date) -> tuple[datetime, datetime] | None:
    """Return a limit's start and end within a day, widened to whole quarter hours, or None if it lies outside."""
    edges = quarter_edges(day)
    first = max((outage.start_utc - edges[0]) // QUARTER, 0)
    end = min(-((edges[0] - outage.end_utc) // QUARTER), len(edges) - 1)
    return (edges[first], edges[end]) if first < end else None


def grid_limits(told: Mapping[str, Told], day: date) -> list[FileLimit]:
    """List the reported limits on import and export that touch a day, widened to whole quarter hours."""
    return [
        FileLimit(direction=direction, start_local=span[0], end_local=span[1], mw=mw, file=file, id=name)
        for name, (limit, file) in told.items()
        if isinstance(limit, Outage) and (span := _span(limit, day))
        for direction, mw in (("import", limit.import_mw), ("export", limit.export_mw))
        if mw is not None
    ]


def failed_racks(told: Mapping[str, Told], day: date) -> list[FailedRacks]:
    """List the reported limits on the capacity that touch a day, widened to whole quarter hours."""
    return [
        FailedRacks(start_local=span[0], end_local=span[1], capacity_mwh=limit.capacity_mwh, file=file, id=name)
        for name, (limit, file) in told.items()
        if isinstance(limit, Outage) and limit.capacity_mwh is not None and (span := _span(limit, day))
    ]


def lost_mwh(racks: Iterable[FailedRacks], day: date, capacity_mwh: float) -> Floats | None:
    """Return the capacity that is missing in each quarter hour, or None if none is. The tightest limit counts."""
    starts = quarter_edges(day)[:-1]
    missing_mwh = np.zeros(len(starts))
    for each in racks:
        is_within = [each.start_local <= start < each.end_local for start in starts]
        missing_mwh[is_within] = np.maximum(missing_mwh[is_within], capacity_mwh - each.capacity_mwh)
    return missing_mwh if missing_mwh.any() else None
