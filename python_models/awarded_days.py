"""The rolling intrinsic on awarded allocations that are not among the study's strategies."""

from collections.abc import Iterator
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.strategy_days import figure_frame
from jointbid.python_models.trading_days import listed_strategies


def awarded_frames(
    context: ExecutionContext, tables: MarketTables, awards_table: str, strategies_table: str, days: list[date]
) -> Iterator[pd.DataFrame]:
    """One row for each such allocation and day that can be traded."""
    untraded = f"(FROM {awards_table} ANTI JOIN {strategies_table} USING (strategy_id))"
    yield figure_frame(context, tables, listed_strategies(context, untraded, days))
