"""What each strategy earns on the intraday market each day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import trade_days
from jointbid.python_models.warehouse import query


def figure_frame(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Mapping[date, Sequence[str]]
) -> pd.DataFrame:
    """One row for each given strategy-day that can be traded."""
    return pd.DataFrame(
        {"delivery_date": day, "strategy_id": strategy_id, **asdict(result.figures)}
        for day, strategy_id, _, result in trade_days(context, tables, strategy_ids)
    )


def figure_frames(
    context: ExecutionContext, tables: MarketTables, strategies_table: str, days: list[date]
) -> Iterator[pd.DataFrame]:
    """Every strategy on every day."""
    strategy_ids = query(context, f"SELECT strategy_id FROM {strategies_table} ORDER BY ALL")["strategy_id"].tolist()
    yield figure_frame(context, tables, dict.fromkeys(days, strategy_ids))
