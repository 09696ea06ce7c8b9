"""`jointbid read`: show what jointbid reads from an input file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, TextIO

import numpy as np
import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers.forecast_files import is_forecast_file, read_forecasts
from jointbid.inputs.readers.own.accounts import read_account_file
from jointbid.inputs.readers.own.declaration import NAMES, Layout, layouts_for
from jointbid.inputs.readers.own.forecast_rows import SCHEMA
from jointbid.inputs.readers.own.timetable import WITHOUT_ROWS, MeterError
from jointbid.inputs.readers.registry import draft_declaration, read_file, read_limit_file
from jointbid.inputs.readers.tables.documents import Document, UnfitError
from jointbid.markets.series import TRADER_MARKETS
from jointbid.project.folder import ACCOUNTS_DIR
from jointbid.utils.errors import InputError


def _write(frame: pd.DataFrame, output: TextIO, *, header: bool) -> None:
    for name in frame.select_dtypes("datetime"):
        times = frame[name].to_numpy("datetime64[ms]")
        is_given = ~np.isnat(times)
        unit: Literal["ms", "s"] = "ms" if (times[is_given].astype(np.int64) % 1000).any() else "s"
        frame[name] = np.where(is_given, np.datetime_as_string(times, unit, "UTC"), "")
    frame.to_csv(output, index=False, header=header, float_format="%.12g", lineterminator="\n")


def _offer_to_declare(path: Path) -> str:
    draft = draft_declaration(path)
    if not draft:
        return ""
    move = "keep it in a folder of forecasts, " * any(f"\n    {key}" in draft for key in ("issued", "lead"))
    return f"\nTo have it read, {move}save this as {NAMES[0]} beside it, and fill in the capitals:\n\n{draft}"


def _read_forecasts(path: Path, layouts: list[Layout]) -> tuple[pd.DataFrame, list[str]]:
    file = Document.of_file(path)
    rows = pa.concat_tables([SCHEMA.empty_table(), *read_forecasts(file, layouts)]).drop_columns("delivery_date")
    frame = rows.to_pandas().drop_duplicates().sort_values(["series", "issued_utc", "start_utc"], ignore_index=True)
    return frame, file.notes


def _read(path: Path, take_orders: Callable[[str, pd.DataFrame], None]) -> tuple[pd.DataFrame, list[str]]:
    kinds = set()

    def take(kind: str, part: pa.Table) -> None:
        kinds.add(kind)
        take_orders(kind, part.to_pandas().drop(columns="identity", errors="ignore"))

    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if ACCOUNTS_DIR.name in path.absolute().parent.parts[-2:]:
        frame, notes = read_account_file(path)
        return frame.drop(columns="line").astype({"delivery_date": str}), notes
    if is_forecast_file(path, layouts := layouts_for(path)):
        return _read_forecasts(path, layouts)
    try:
        frame, notes = read_file(path, take_orders=take, layouts=layouts_for(path))
    except MeterError as error:
        frame, notes = read_limit_file(path, str(path), layouts_for(path))
        notes.insert(0, str(error).rpartition(": ")[2])
    except UnfitError as error:
        raise InputError(f"{error}.{_offer_to_declare(path)}") from error
    if frame.empty and not kinds and WITHOUT_ROWS not in notes:
        with suppress(InputError):  # The folder of limits takes a header that says too little for the data folder
            frame, _ = found = read_limit_file(path, str(path), layouts_for(path))
            notes = ["it counts as limits only in the folder of limits", *found[1]]
    if frame.empty and not kinds and WITHOUT_ROWS not in notes:
        cause = "; ".join(notes) or "no known header or document type was found, or every value is missing"
        raise InputError(f"{path}: it holds no series that jointbid reads: {cause}.{_offer_to_declare(path)}")
    frame = frame[~frame["series"].isin(TRADER_MARKETS.values())]  # A note names them. A sum would count them twice
    return frame.assign(value=frame["value"] + 0.0), notes


def read_frame(path: Path) -> pd.DataFrame:
    """Read a file's series, or its orders if it has no series. `attrs["notes"]` says how it was read."""
    orders: list[pd.DataFrame] = []
    frame, notes = _read(path, lambda kind, part: orders.append(part))
    frame = pd.concat(orders, ignore_index=True) if orders and frame.empty else frame
    frame.attrs["notes"] = notes
    return frame


def show_file(path: Path, output: TextIO, say: Callable[[str], None] = lambda note: None) -> list[str]:
    """Write a file's series, or its orders a part at a time, as CSV, and return the notes on how it was read.

    `say` gets each note before the series, because the rows of a timetable would scroll it away.
    """
    kinds: set[str] = set()

    def write_orders(kind: str, part: pd.DataFrame) -> None:
        _write(part, output, header=kind not in kinds)
        kinds.add(kind)

    frame, notes = _read(path, write_orders)
    for note in notes:
        say(note)
    if len(frame) or not kinds:
        _write(frame, output, header=True)
    return notes
