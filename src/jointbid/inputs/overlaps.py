"""One series from several files. Where they overlap they must agree, and the finer resolution is kept."""

from collections import Counter
from datetime import date

import pandas as pd

from jointbid.core.errors import InputError
from jointbid.inputs.inventory import InputFile, day_digests, files_holding, joint_digest, series_digests
from jointbid.inputs.readers.frames import combine
from jointbid.markets.series import FCR_PRICE, FREQUENCY


def _tolerance(series: str) -> float:
    """What publishers' rounding can explain: half a cent, one MW, or nothing at all."""
    return 1e-6 if series == FREQUENCY else 0.00501 if "price" in series else 1.0


def _require_agreement(pairs: pd.DataFrame) -> None:
    differing = pairs[(pairs["value"] - pairs["value_other"]).abs() > pairs["series"].map(_tolerance)]
    if len(differing):
        first = differing.sort_values("start_utc").iloc[0]
        raise InputError(
            f"{first.file} and {first.file_other} disagree on {first.series} at {first.start_utc:%FT%TZ}: "
            f"{first.value:.10g} against {first.value_other:.10g} ({len(differing):,} such values in all). "
            "Remove or correct one of them."
        )


def _without_copies(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    is_copy = frame.duplicated(keys)
    _require_agreement(frame[~is_copy].merge(frame[is_copy], on=keys, suffixes=("", "_other")))
    return frame[~is_copy]


def _finest(frame: pd.DataFrame, coarse_minutes: int) -> pd.DataFrame:
    """Where finer rows fill a coarse one they replace it. Where they fill only a part, it replaces them."""
    keys = ["series", "start_utc"]
    coarse, fine = frame[frame["minutes"] == coarse_minutes], frame[frame["minutes"] < coarse_minutes]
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


def merged_series(files: list[InputFile], table: str, days: list[date]) -> pd.DataFrame:
    """The rows of a raw table on some days."""
    wanted = [("delivery_date", "in", [pd.Timestamp(day) for day in days])]
    frame = combine(
        pd.read_parquet(file.parquet(table), filters=wanted).assign(file=file.label)
        for file in files_holding(files, table, days)
    )
    if frame.empty:
        return frame
    if frame["series"].iloc[0] in (FREQUENCY, FCR_PRICE):
        frame = _without_copies(frame, ["series", "start_utc"]) if frame["file"].nunique() > 1 else frame
    else:
        frame = _finest(_finest(_without_copies(frame, ["series", "start_utc", "minutes"]), 30), 60)
    return frame.drop(columns="file")


def value_digests(files: list[InputFile], table: str, days: list[date]) -> dict[date, int]:
    """For each day with data, a digest of the table's rows. Among `days`, overlaps are merged and checked first."""
    digests = day_digests(files, table)
    holders = Counter(day for file in files for day in file.digests.get(table, ()))
    shared = [day for day in days if holders[day.isoformat()] > 1]
    for start in range(0, len(shared), 32):
        merged = series_digests(merged_series(files, table, shared[start : start + 32]))
        digests |= {date.fromisoformat(day): joint_digest(each) for day, each in merged.items()}
    return digests
