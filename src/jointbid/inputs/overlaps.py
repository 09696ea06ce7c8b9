"""Merging a series from several files. Where they overlap they must agree, and the finer resolution is kept."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from jointbid.inputs.inventory import InputFile, day_digests, files_holding, joint_digest, series_digests
from jointbid.inputs.readers.publishers.suspects import is_suspect, is_whole
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.typical_year import laid_over
from jointbid.markets.inputs import TYPICAL_YEAR
from jointbid.markets.reserves import is_by_block
from jointbid.markets.series import FREQUENCY, PARK_OUTPUT, TRADER_REVENUE
from jointbid.utils.errors import InputError
from jointbid.utils.files import remembered
from jointbid.utils.fingerprints import digest

REMEDY = "Remove or correct one of them, or say under `prefer` in tables.yaml which one wins."
METER_TOLERANCE_HZ = 0.01  # On average. Two days' frequencies differ by about twice this


def _tolerance(series: str) -> float:
    """Return by how much two files' values of a series may differ through their publishers' rounding.

    That is half a cent for a price, 5 kW for a solar park, and else one MW or EUR.
    """
    return 0.00501 if "price" in series or PARK_OUTPUT in series else 1.0


def _require_agreement(pairs: pd.DataFrame) -> None:
    differing = pairs[(pairs["value"] - pairs["value_other"]).abs() > pairs["series"].map(_tolerance)]
    if len(differing):
        first = differing.sort_values("start_utc").iloc[0]
        raise InputError(
            f"{first.file} and {first.file_other} disagree on {first.series} at {first.start_utc:%FT%TZ}: "
            f"{first.value:.10g} against {first.value_other:.10g} ({len(differing):,} such values in all). {REMEDY}"
        )


def _without_copies(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    is_copy = frame.duplicated(keys)
    if not is_copy.any():
        return frame
    _require_agreement(frame[~is_copy].merge(frame[is_copy], on=keys, suffixes=("", "_other")))
    return frame[~is_copy]


def _finest(frame: pd.DataFrame, coarse_minutes: int) -> pd.DataFrame:
    """Resolve overlaps between rows of `coarse_minutes` and finer rows.

    Finer rows that fill a coarse row replace it, and their mean must agree with it. If they fill only a part, the
    coarse row replaces them.
    """
    keys = ["series", "start_utc"]
    coarse, fine = frame[frame["minutes"] == coarse_minutes], frame[frame["minutes"] < coarse_minutes]
    if coarse.empty or fine.empty:
        return frame
    fine = fine.assign(
        start_utc=fine["start_utc"].dt.floor(f"{coarse_minutes}min"), area=fine["value"] * fine["minutes"]
    )
    sums = fine.groupby(keys, as_index=False).agg(
        minutes=("minutes", "sum"), area=("area", "sum"), file=("file", "first")
    )
    filled = sums[sums["minutes"] == coarse_minutes].assign(value=sums["area"] / coarse_minutes)
    pairs = coarse.reset_index().merge(filled, on=keys, suffixes=("", "_other"))
    _require_agreement(pairs)
    covered = fine.reset_index().merge(coarse.drop(pairs["index"])[keys], on=keys)
    return frame.drop([*pairs["index"], *covered["index"]])


def _overlapped(rows: pd.DataFrame, kept: pd.DataFrame) -> NDArray[np.intp]:
    """Find for each row of one series the position of a row of `kept` that overlaps it, or -1 if none does."""
    (starts, ends), (kept_starts, kept_ends) = (
        (
            ms := each["start_utc"].to_numpy("datetime64[ms]").astype(np.int64),
            ms + (60_000 * each["minutes"].to_numpy()).round(),
        )
        for each in (rows, kept)
    )
    order = np.argsort(kept_starts, kind="stable")
    last = order[np.searchsorted(kept_starts[order], ends) - 1]  # To start before the row's end
    return np.where((kept_starts[last] < ends) & (kept_ends[last] > starts), last, -1)


def _follow_one_another(samples: pd.DataFrame) -> bool:
    """Return whether each sample ends before the next begins, as those of monthly files do."""
    steps_ms = np.diff(samples["start_utc"].to_numpy("datetime64[ms]").astype(np.int64))
    return bool((steps_ms >= np.maximum((60_000 * samples["minutes"].to_numpy()[:-1]).round(), 1)).all())


def _one_meter(frame: pd.DataFrame) -> pd.DataFrame:
    """Merge frequency samples from several files. The finest file comes first, and each next one fills the gaps.

    Meters differ a little, so files are refused as contradictory only by their mean difference over a day.
    """
    kept, *others = (rows for _, rows in frame.groupby(["minutes", "file"]))
    for rows in others:
        at = _overlapped(rows, kept)
        pairs = rows[at >= 0].assign(
            **{f"{name}_other": kept[name].to_numpy()[at[at >= 0]] for name in ("value", "file")}
        )
        gaps_hz = (
            (pairs["value"] - pairs["value_other"]).abs().groupby([pairs["delivery_date"], pairs["file_other"]]).mean()
        )
        if len(gaps_hz) and gaps_hz.max() > METER_TOLERANCE_HZ:
            day, other = gaps_hz.idxmax()
            raise InputError(
                f"{other} and {rows['file'].iloc[0]} disagree on frequency on {day:%F}, by "
                f"{1000 * gaps_hz.max():.0f} mHz on average. One may be on another clock. {REMEDY}"
            )
        kept = pd.concat([kept, rows[at < 0]])
    return kept


def _corrected(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop a file's suspect day, one with a flat placeholder, if another file has sound values for all of that day."""
    if frame["file"].nunique() == 1:
        return frame
    files = [rows.assign(is_suspect=is_suspect(rows), is_whole=is_whole(rows)) for _, rows in frame.groupby("file")]
    marked = pd.concat(files).sort_index()
    is_sound = marked["is_whole"] & ~marked["is_suspect"]
    return frame[~(marked["is_suspect"] & is_sound.groupby([frame["series"], frame["delivery_date"]]).transform("any"))]


def _agreed(frame: pd.DataFrame) -> pd.DataFrame:
    if frame["series"].iloc[0] == FREQUENCY:
        return _one_meter(frame) if frame["file"].nunique() > 1 else frame
    if frame["series"].iloc[0].endswith("_limit"):  # Each is a limit of its own, so the tightest wins
        return frame.sort_values("value", kind="stable").drop_duplicates(["series", "start_utc"])
    if frame["series"].iloc[0].startswith(TRADER_REVENUE):
        return _without_copies(frame, ["series", "start_utc", "minutes"])
    frame = _corrected(frame)
    if is_by_block(frame["series"].iloc[0]):
        return _without_copies(frame, ["series", "start_utc"])
    return _finest(_finest(_without_copies(frame, ["series", "start_utc", "minutes"]), 30), 60)


def merged_series(files: list[InputFile], table: str, days: list[date]) -> pd.DataFrame:
    """Merge the rows of a raw table on some days from all files, and refuse files that contradict each other.

    A file gives only the values that the files preferred to it lack.
    """
    if table == TYPICAL_YEAR.table:
        return laid_over(files, days)
    wanted, holders = [("delivery_date", "in", [pd.Timestamp(day) for day in days])], files_holding(files, table, days)
    if table == FREQUENCY and holders:  # Millions of samples, which seldom overlap and then need no file's name
        parts = [pq.read_table(file.parquet(table), filters=wanted, read_dictionary=["series"]) for file in holders]
        if _follow_one_another(samples := pa.concat_tables(parts, promote_options="permissive").to_pandas()):
            return samples

    def rows_of(chosen: Iterable[InputFile]) -> pd.DataFrame:
        return combine(pd.read_parquet(each.parquet(table), filters=wanted).assign(file=each.label) for each in chosen)

    kept = combine([])
    for rank in sorted({file.rank for file in holders}):
        frame = rows_of(file for file in holders if file.rank == rank and not file.is_limits)
        for series, better in kept.groupby("series"):
            own = frame[frame["series"] == series]
            frame = frame.drop(own.index[_overlapped(own, better) >= 0])
        kept = combine([kept, _agreed(frame)]) if len(frame) else kept
    if len(limits := rows_of(file for file in holders if file.is_limits)):  # No preference loosens these
        kept = _agreed(combine([kept, limits]))
    return kept.drop(columns="file", errors="ignore")


def _merged_digests(files: list[InputFile], table: str, days: list[date]) -> dict[str, list[str]]:
    """Compute the digests of each day's merged series, and cache them on disk, because every command asks again.

    The key has the name of each file's cache, which changes with the file's version.
    """
    versions = [f"{file.cache} {file.rank}" for file in files_holding(files, table, days)]
    path = Path(".cache/overlaps", f"{joint_digest([digest(__name__), table, *versions, *map(str, days)]):x}.json")
    return json.loads(remembered(path, lambda: json.dumps(series_digests(merged_series(files, table, days)))))


def value_digests(files: list[InputFile], table: str, days: list[date]) -> dict[date, int]:
    """Compute a digest of a raw table's rows for each day with data.

    On those of `days` that several files hold, the files are first merged and checked for agreement.
    """
    if table == TYPICAL_YEAR.table:
        laid = _merged_digests(files, table, days) if files_holding(files, table, days) else {}
        return {date.fromisoformat(day): joint_digest(each) for day, each in laid.items()}
    digests = day_digests(files, table)
    holders = Counter(day for file in files for day in file.digests.get(table, ()))
    shared = [day for day in days if holders[day.isoformat()] > 1]
    size = 32 if table == FREQUENCY else 512  # Days that are merged in memory at once
    for start in range(0, len(shared), size):
        merged = _merged_digests(files, table, shared[start : start + size])
        digests |= {date.fromisoformat(day): joint_digest(each) for day, each in merged.items()}
    return digests
