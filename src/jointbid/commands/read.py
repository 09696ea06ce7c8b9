"""`jointbid read`: a file as it is understood."""

from pathlib import Path
from typing import Literal, TextIO

import numpy as np
import pandas as pd
import pyarrow as pa

from jointbid.core.errors import InputError
from jointbid.inputs.readers.registry import read_file


def _write(frame: pd.DataFrame, output: TextIO, *, header: bool) -> None:
    for name in frame.select_dtypes("datetime"):
        times = frame[name].to_numpy("datetime64[ms]")
        is_given = ~np.isnat(times)
        unit: Literal["ms", "s"] = "ms" if (times[is_given].astype(np.int64) % 1000).any() else "s"
        frame[name] = np.where(is_given, np.datetime_as_string(times, unit, "UTC"), "")
    frame.to_csv(output, index=False, header=header, float_format="%.12g", lineterminator="\n")


def show_file(path: Path, output: TextIO) -> list[str]:
    """Write a file's series, or its orders, as CSV. Returns the notes on how it was read."""
    kinds: set[str] = set()

    def write_orders(kind: str, part: pa.Table) -> None:
        _write(
            part.drop_columns(["identity"] if "identity" in part.column_names else []).to_pandas(),
            output,
            header=kind not in kinds,
        )
        kinds.add(kind)

    frame, notes = read_file(path, take_orders=write_orders)
    if len(frame):
        _write(frame.assign(value=frame["value"] + 0.0), output, header=True)
    elif not kinds:
        cause = "; ".join(notes) or "no known header or document type was found, or every value is missing"
        raise InputError(f"{path}: it holds no series that jointbid reads: {cause}.")
    return notes
