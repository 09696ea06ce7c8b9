"""What fixed strategies earn by trading each day."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import traded_rows


def strategy_frames(
    context: ExecutionContext, tables: MarketTables, strategy_ids: Sequence[str], days: list[date]
) -> Iterator[pd.DataFrame]:
    """Every strategy on every day that can be traded."""
    yield pd.DataFrame(traded_rows(context, tables, dict.fromkeys(days, strategy_ids), traces=False))
