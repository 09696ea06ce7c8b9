"""Our own layout for forecasts, `series,start_utc,minutes,value,issued_utc`. It is read a part at a time."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from jointbid.inputs.readers.own import plain_series
from jointbid.inputs.readers.own.declaration import NAMES, Layout
from jointbid.inputs.readers.own.forecast_rows import Values, checked_rows, not_a_forecast, requiring
from jointbid.inputs.readers.own.issue_times import in_columns, issues_of
from jointbid.inputs.readers.own.own_tables import REMARK, WAY_OUT
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import stamps
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import to_utc
from jointbid.markets.forecast_series import forecast_name

HEADER = (*plain_series.NAMES, plain_series.ISSUED)
NO_ISSUE = (
    f"it has no time of issue, without which a backtest could look ahead. Add the column {plain_series.ISSUED}, or "
    f"declare the time in {NAMES[0]}, such as `issued_at: '06:00 on the day before'`"
)
IN_UTC = Layout.model_construct(files=[], clock="UTC")


def _require_no_other_column(table: Table, read: list[int | None]) -> None:
    """Refuse any unknown column, because one such as `unit` or `quantile` would change what the values mean."""
    for at, name in enumerate(table.keys):
        if at not in read and not re.fullmatch(f"{REMARK}|unnamed0|index|", name):
            table.fail(f"the column {table.header[at]!r} is not one of {', '.join(HEADER)}. {WAY_OUT}")


def _series(rows: Rows, column: int) -> Iterator[tuple[str, Rows]]:
    texts, which = rows.distinct(column)
    for number, text in enumerate(texts):
        if not (series := forecast_name(text)):
            rows.fail(np.argmax(which == number), column, not_a_forecast(text))
        yield series, rows if len(texts) == 1 else rows.where(which == number)


def read(table: Table, rule: Layout | None) -> Iterator[pa.Table]:
    """Yield a table's forecasts a part at a time, in `forecast_rows.SCHEMA`.

    A table without the column issued_utc needs a `rule`, which is an entry of tables.yaml that gives the time of issue.
    """
    name, start, length, value = columns = [table.need(key(name), name) for name in plain_series.NAMES]
    _require_no_other_column(table, [*columns, issue := table.find(key(plain_series.ISSUED))])
    if issue is None and rule is None:
        table.fail(NO_ISSUE)
    for part in filter(len, table.chunks(*columns, issue)):
        for series, rows in _series(part, name):
            minutes, values = numbers(rows, [length, value], **table.declared_marks or {"decimal": "."})
            starts = to_utc(rows, start, stamps(rows, start), "UTC")
            if np.isnan(values).any():
                table.document.note(f"some cells of {series} are empty, and give no value")
            if issue is not None:
                issued = in_columns(IN_UTC, rows, [issue])
            else:
                issued = issues_of(rule or IN_UTC, table.document, starts)
            found = Values(series, starts, minutes, values, issued)
            yield checked_rows(found, requiring(rows, start), requiring(rows, value))
