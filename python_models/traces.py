"""The trades and SoC paths of a few strategies. The backtest is deterministic, so it is simply run again."""

from collections.abc import Iterator
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import listed_strategies, trade_days


def trace_frames(
    context: ExecutionContext, tables: MarketTables, wanted_table: str, days: list[date]
) -> Iterator[pd.DataFrame]:
    """One row of lists for each wanted strategy-day."""
    strategy_ids = listed_strategies(context, wanted_table, days)
    yield pd.DataFrame(
        {
            "delivery_date": day,
            "strategy_id": strategy_id,
            "trade_seconds": result.trades.time_s.copy(),
            "trade_product_numbers": result.trades.period + 1,  # For models of 0.2 and before
            "trade_markets": [ENERGY_MARKETS[number] for number in result.trades.market],
            "trade_start_seconds": result.trades.start_s.copy(),
            "trade_length_seconds": result.trades.length_s.copy(),
            "trade_order_ids": result.trades.order_id.copy(),
            "trade_prices_eur_per_mwh": result.trades.price_eur_per_mwh.copy(),
            "trade_quantities_mw": result.trades.quantity_mw.round(9),
            "positions_mw": result.positions_mw.round(9),
            "corridor_min_mwh": result.corridor_mwh[0],
            "corridor_max_mwh": result.corridor_mwh[1],
            "soc_mwh": result.soc_path_mwh.reshape(-1, 60 // market.clock[0].tick_s)[:, -1].copy(),
        }
        for day, strategy_id, market, result in trade_days(context, tables, strategy_ids)
    )
