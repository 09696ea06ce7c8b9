"""Macros that marts.trades and marts.policy_trades share."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def unfolded_trades(evaluator: MacroEvaluator, traces: exp.Column) -> str:
    """Return a subquery that unfolds the lists of trades in `traces` into a row for each trade, keeping their order.

    `traces` must also have the columns trading_start_utc and midnight_utc.
    """
    return f"""(
        SELECT
            *,
            UNNEST(RANGE(1, LEN(trade_seconds) + 1)) AS trade_number,
            UNNEST(trade_markets) AS market,
            trading_start_utc + TO_SECONDS(UNNEST(trade_seconds)) AS traded_utc,
            midnight_utc + TO_SECONDS(UNNEST(trade_start_seconds)) AS delivery_start_utc,
            UNNEST(trade_length_seconds) // 60 AS minutes,
            UNNEST(trade_order_ids) AS initial_id,
            UNNEST(trade_quantities_mw) AS quantity_mw,
            UNNEST(trade_prices_eur_per_mwh) AS price_eur_per_mwh
        FROM {traces.sql("duckdb")}
    )"""


@macro()
def trade_cash_eur(evaluator: MacroEvaluator) -> str:
    """Return SQL for the money that a row of `unfolded_trades` brings in, before fees. Money paid is negative."""
    return "(-quantity_mw * price_eur_per_mwh * minutes / 60)"
