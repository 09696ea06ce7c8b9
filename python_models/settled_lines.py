"""The lines of the issued bids, cleared and paid by the code that clears and pays the backtest's."""

from collections.abc import Iterator
from math import isnan, nan
from typing import Any

import pandas as pd

from jointbid.gates.clear import won_mw
from jointbid.gates.settle import Line
from jointbid.markets.energy import LATER_MARKETS
from jointbid.markets.offers import Step
from jointbid.python_models.warehouse import Source, query


def _outcome(row: Any) -> tuple[float, float]:
    """Return the MW times hours that a row of bid_lines won, and what that is paid. NaN is what is not known yet."""
    if row.market in LATER_MARKETS:  # Each fill came with its own price, or with none
        return row.traded_mw_h, row.cash_eur if row.traded_mw_h else 0
    if row.source == "published" and row.offered_mw_h > 0 and isnan(row.published_price):
        return nan, nan
    mw = row.mw
    if isnan(mw):
        step = Step(row.block_number, row.offer_mw, row.own_price)
        mw = won_mw(step, row.sold, {row.sold: {row.block_number: row.published_price}})
    return abs(mw) * row.hours, Line(row.sold, mw, row.hours, row.own_price, row.published_price).eur


def settled_frames(context: Source, table: str) -> Iterator[pd.DataFrame]:
    """Yield a row for each of intermediate.bid_lines, whose resolved name `table` is."""
    rows = query(context, f"FROM {table}")
    yield rows.join(pd.DataFrame(map(_outcome, rows.itertuples()), rows.index, ["won_mw_h", "revenue_eur"], float))
