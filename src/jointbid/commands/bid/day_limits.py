"""The grid limits of one delivery day, each with the file that gives it."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

import pandas as pd

from jointbid.bidding.bid import Bid, FileLimit
from jointbid.bidding.ledger import BID_DIR, read_bids
from jointbid.bidding.standing import DIRECTIONS, as_array
from jointbid.inputs.inventory import InputFile, files_holding, limit_files, take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.markets.delivery import local_to_utc, quarter_edges
from jointbid.markets.inputs import GRID_LIMITS
from jointbid.project.settings import Settings
from jointbid.site.site_day import NO_LIMIT
from jointbid.utils.arrays import Floats
from jointbid.utils.errors import InputError


def quarters_of(rows: pd.DataFrame, day: date) -> list[int]:
    """Return the quarter hour of the day in which each row of a series starts."""
    return list((rows["start_utc"] - local_to_utc(day)) // pd.Timedelta(minutes=15))


def _by_quarter(files: list[InputFile], day: date) -> Floats:
    limits_mw = as_array([], day)
    for series, rows in merged_series(files, GRID_LIMITS.table, [day]).groupby("series"):
        limits_mw[GRID_LIMITS.series.index(series), quarters_of(rows, day)] = rows["value"]
    return limits_mw


def _spans(file: str, limits_mw: Floats, day: date) -> Iterator[FileLimit]:
    edges = quarter_edges(day)
    for direction, own_mw in zip(DIRECTIONS, limits_mw.tolist(), strict=True):
        end = 0
        for mw, same in groupby(own_mw):
            start, end = end, end + len(list(same))
            if mw != NO_LIMIT:
                yield FileLimit(direction=direction, start_local=edges[start], end_local=edges[end], mw=mw, file=file)


def readable_limits(settings: Settings, day: date) -> tuple[list[FileLimit], list[str]]:
    """Read a day's grid limits from the files that can be read, and return them with the faults of the others."""
    faults = [str(each) for each in limit_files(settings.limits_dir) if isinstance(each, InputError)]
    files = take_inventory(
        settings.data_dir, tables=[GRID_LIMITS.table], passes_over=True, limits_dir=settings.limits_dir
    )
    faults += [text for file in files for text, about in file.faults + file.misfits if "_limit" in about]
    in_force_mw, limits = _by_quarter(files, day), list[FileLimit]()
    for file in files_holding(files, GRID_LIMITS.table, [day]):
        own_mw = _by_quarter([file], day)
        own_mw[own_mw < in_force_mw] = NO_LIMIT  # A file that tables.yaml prefers has overruled it
        limits += _spans(file.label, own_mw, day)
    return sorted(limits, key=lambda each: each.start_local), faults


def day_limits(settings: Settings, day: date) -> list[FileLimit]:
    """Read a day's grid limits from the project's files, or refuse if any file of limits is faulty."""
    limits, faults = readable_limits(settings, day)
    if faults:
        raise InputError("The grid limits cannot be read:" + "".join(f"\n  {text}" for text in faults))
    return limits


def last_known_limits(day: date, issued: Sequence[Bid] | None = None) -> list[FileLimit]:
    """Return the limits that the day's newest bid was made with, for when their files cannot be read."""
    bid = next(reversed(list(read_bids(day).values()) if issued is None else issued), None)
    if bid is None or bid.limits_by_file:
        # What the record itself holds is read anew, because it may have been withdrawn since.
        return [each for each in bid.limits_by_file if not Path(each.file).is_relative_to(BID_DIR)] if bid else []
    return [  # Bids of 0.4 do not name the files
        FileLimit(direction=direction, start_local=span.start_local, end_local=span.end_local, mw=mw, file="a bid")
        for span in bid.limits
        for direction, mw in zip(DIRECTIONS, (span.import_mw, span.export_mw), strict=True)
        if mw is not None
    ]
