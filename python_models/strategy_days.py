"""What fixed strategies earn each day."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.published import read_fcr_results
from jointbid.python_models.trading_days import traded_rows
from jointbid.python_models.warehouse import Source


def strategy_frames(
    context: Source, tables: MarketTables, strategy_ids: Sequence[str], days: list[date], fcr_prices: str = ""
) -> Iterator[pd.DataFrame]:
    """Trade each day beside each FCR strategy, and yield a row for each. A day that lacks an input is left out.

    `fcr_prices` names the table of FCR's prices. Without it, the FCR revenue is unknown.
    """
    results = read_fcr_results(context, fcr_prices) if fcr_prices else {}
    yield pd.DataFrame(traded_rows(context, tables, dict.fromkeys(days, strategy_ids), False, results))
