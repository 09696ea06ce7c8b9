"""Choosing the reader for a file in the folder of forecasts. Such a file is read in full, or refused."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from jointbid.inputs.readers.own import declared_forecasts, plain_forecasts, plain_series
from jointbid.inputs.readers.own.declaration import NAMES, Layout, with_declared_spellings
from jointbid.inputs.readers.own.forecast_rows import Values, checked_rows, not_a_forecast
from jointbid.inputs.readers.own.issue_times import issues_of
from jointbid.inputs.readers.registry import declared_tables, read_document
from jointbid.inputs.readers.tables.containers import require_no_other_sheet, tables_in
from jointbid.inputs.readers.tables.documents import Document, unpack
from jointbid.inputs.readers.tables.frames import by_series
from jointbid.inputs.readers.tables.table import key
from jointbid.markets.forecast_series import forecast_name
from jointbid.markets.series import SOLAR_ACTUAL
from jointbid.utils.arrays import Flags

UNKNOWN = (
    f"its header is not {','.join(plain_forecasts.HEADER)}, and no entry in {NAMES[0]} declares it. "
    "`jointbid read` can draft one"
)


def is_forecast_file(path: Path, layouts: Sequence[Layout]) -> bool:
    """Tell whether a file holds forecasts with times of issue, judging by its declaration or its header.

    A declaration that names a series which needs a time of issue counts too.
    """
    if any(not plain_series.series_name(each.series) for layout in layouts for each in layout.values):
        return True
    wanted = {key(name) for name in ("series", plain_series.ISSUED)}
    return any(layout.is_forecast for layout in layouts) or any(
        next(tables_in(document, lambda keys: wanted <= set(keys)), None) for document in unpack(Document.of_file(path))
    )


def _with_declared_issue(document: Document, rule: Layout, name: str, rows: pd.DataFrame) -> pa.Table:
    def require(holds: Flags, cause: str) -> None:
        if not holds.all():
            document.fail(f"it {cause}", f"{name} at {rows['start_utc'].iloc[holds.argmin()]:%FT%TZ}")

    if not (series := forecast_name(name)):
        document.fail(f"{name} {not_a_forecast(name)}")
    starts = rows["start_utc"].to_numpy("datetime64[ms]")
    issued = issues_of(rule, document, starts)
    return checked_rows(
        Values(series, starts, rows["minutes"].to_numpy(), rows["value"].to_numpy(), issued), require, require
    )


def _of_publisher(document: Document, rule: Layout | None, layouts: Sequence[Layout]) -> list[pa.Table]:
    """Read forecasts in a publisher's layout, such as SMARD's, and give them the time of issue in `rule`."""
    frame, _ = read_document(document, layouts=layouts)
    if not (is_actual := frame["series"].str.startswith(SOLAR_ACTUAL)).all():  # ENTSO-E has it beside the forecast
        frame = frame[~is_actual]
    if frame.empty or rule is None:
        document.fail(UNKNOWN if frame.empty else plain_forecasts.NO_ISSUE)
    return [_with_declared_issue(document, rule, name, rows) for name, rows in by_series(frame)]


def _undeclared(document: Document, layouts: Sequence[Layout]) -> Iterator[pa.Table]:
    rule, tables = next((layout for layout in layouts if layout.states_issue), None), []
    for table in tables_in(document, plain_series.recognises, with_json=True):
        tables.append(table)
        yield from plain_forecasts.read(with_declared_spellings(table, layouts), rule)
    if tables:
        require_no_other_sheet(document, tables)
    else:
        yield from _of_publisher(document, rule, layouts)


def _is_starter(file: Document) -> bool:
    """Tell whether a file is the empty table that a new project has. A vendor's pattern `*.csv` matches it too."""
    header = ",".join(plain_forecasts.HEADER).encode()
    return file.size <= len(header) + 2 and file.head(file.size).strip() == header


def read_forecasts(file: Document, layouts: Sequence[Layout] = ()) -> Iterator[pa.Table]:
    """Yield a file's forecasts a part at a time, with the columns of `forecast_rows.SCHEMA`.

    Notes on how the file was read are added to `file`.
    """
    if _is_starter(file):
        return
    if not (own := [layout for layout in layouts if layout.values]):
        is_empty = True
        for document in unpack(file):
            is_empty = False
            yield from _undeclared(document, layouts)
        if is_empty:
            file.fail("it is an archive without any file")
    for layout in own:
        if not (layout.states_issue or layout.has_leads):
            file.fail(
                f"its entry in {NAMES[0]} gives no time of issue, without which a backtest could look ahead. Name its "
                "column under `issued`, or add `issued_in_name`, or such as `issued_at: '06:00 on the day before'`"
            )
        for table in declared_tables(file, layout, in_full=True):
            yield from declared_forecasts.read(layout, table)
