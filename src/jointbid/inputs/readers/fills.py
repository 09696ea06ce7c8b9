"""What an auction filled, in the layout of its bid: `start_local`, `end_local` and `quantity_mw`."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from jointbid.core.errors import InputError
from jointbid.inputs.readers import delimited
from jointbid.inputs.readers.documents import Document
from jointbid.inputs.readers.numbers import numbers
from jointbid.inputs.readers.stamps import stamps
from jointbid.inputs.readers.table import key
from jointbid.inputs.readers.zones import to_utc
from jointbid.markets.delivery import LOCAL_ZONE

COLUMNS = ("start_local", "end_local", "quantity_mw")


def read_fills(path: Path, edges: Sequence[datetime]) -> list[float]:
    """The MW bought between each two of a day's `edges`. Time without a row has none."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Fills are a CSV like the bid's, or `none`.")
    document = Document.of_file(path)
    if not (table := delimited.find_table(document, lambda keys: set(map(key, COLUMNS)) <= set(keys))):
        document.fail(f"no header in it has the columns {', '.join(COLUMNS)}")
    start, end, quantity = (table.need(key(name), name) for name in COLUMNS)
    rows, edges_utc = (
        table.rows(start, end, quantity),
        np.array([1000 * round(each.timestamp()) for each in edges], "M8[ms]"),
    )
    (mw,), places = numbers(rows, [quantity], decimal="."), []
    rows.require(~np.isnan(mw), quantity, "is no quantity; type 0 for none")
    for column in (start, end):
        times = to_utc(rows, column, stamps(rows, column), LOCAL_ZONE)
        rows.require(np.isin(times, edges_utc), column, f"is no full quarter hour of {edges[0]:%F}")
        places.append(np.searchsorted(edges_utc, times))
    rows.require(places[0] < places[1], end, "is not after the start")
    covers = (places[0][:, None] <= np.arange(len(edges) - 1)) & (np.arange(len(edges) - 1) < places[1][:, None])
    rows.require((covers * covers.cumsum(axis=0)).max(axis=1) == 1, start, "overlaps an earlier row")
    return list((mw @ covers).tolist())
