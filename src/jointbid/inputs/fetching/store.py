"""The folder `fetched`: one file for each publisher and month, in jointbid's plain layout."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from filelock import FileLock

from jointbid.inputs.readers.registry import read_file
from jointbid.inputs.readers.tables.frames import combine
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.utils.errors import InputError
from jointbid.utils.files import drafted

KEYS = ["series", "start_utc"]


def series_days(rows: pd.DataFrame) -> pd.MultiIndex:
    """Return each row's series and delivery day as an index."""
    return pd.MultiIndex.from_arrays([rows["series"], local_days(rows["start_utc"].to_numpy())])


def without(old: pd.DataFrame, new: pd.DataFrame, suspects: pd.MultiIndex | None) -> pd.DataFrame:
    """Drop the `old` rows of each series and day that is among the `suspects` and has `new` rows.

    A suspect day is one that the publisher had filled with a flat placeholder.
    """
    if suspects is None or suspects.empty:
        return old
    return old[~(series_days(old).isin(suspects) & series_days(old).isin(series_days(new)))]


def _as_csv(rows: pd.DataFrame, path: Path) -> None:
    rows.astype({"minutes": int}).to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")


def _as_parquet(rows: pd.DataFrame, path: Path) -> None:
    """Write rows as Parquet, with the times delta-encoded, so that evenly spaced ones take next to no space."""
    packing = {
        "use_dictionary": ["series", "minutes", "value"],
        "column_encoding": {"start_utc": "DELTA_BINARY_PACKED"},
    }
    rows.assign(start_utc=rows["start_utc"].dt.tz_localize("UTC")).to_parquet(
        path, index=False, compression="zstd", **packing
    )


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {"csv": _as_csv, "parquet": _as_parquet}


def store(rows: pd.DataFrame, folder: Path, publisher: str, suspects: pd.MultiIndex | None, kind: str = "csv") -> None:
    """Add rows to a publisher's monthly files in a folder.

    A value that is already stored stays, unless its series and day are among the `suspects`, which are those that the
    publisher had filled with a flat placeholder.
    """
    for month, new in rows.groupby(local_days(rows["start_utc"].to_numpy()).astype("datetime64[M]")):
        path = folder / f"{publisher}_{month:%Y-%m}.{kind}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (lock := FileLock(folder / ".lock")).acquire()  # A morning may fetch beside a long fetch of frequency
        except OSError as error:
            raise InputError(f"{folder} cannot be written: {error.strerror or error}") from error
        try:
            old = read_file(path)[0] if path.exists() else combine([])
            whole = combine([without(old, new, suspects), new[[*KEYS, "minutes", "value"]]]).drop_duplicates(
                [*KEYS, "minutes"]
            )
            with drafted(path) as draft:
                WRITERS[kind](whole.sort_values(KEYS), draft)
        finally:
            lock.release()
