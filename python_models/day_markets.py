"""One delivery day's markets, from the warehouse's tables."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.optimizers.compiled import Records, records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, Market, build_market, with_learnt
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import query


def as_records(rows: pd.DataFrame, layout: np.dtype[np.void]) -> Records:
    table = records(len(rows), layout)
    for name in layout.names or ():
        table[name] = rows[name]
    return table


def _seconds(span: pd.Timedelta) -> int:
    return int(span.total_seconds())


def _visible_orders(context: ExecutionContext, table: str, day: date, first: Any) -> pd.DataFrame:
    return query(
        context,
        f"""SELECT price_eur_per_mwh, quantity_mw, (side = 'SELL')::INT AS side, initial_id AS order_id,
                   date_diff('second', $midnight, delivery_start_utc) // $product_s AS period,
                   date_diff('second', $opening, from_utc) AS from_s,
                   date_diff('second', $opening, until_utc) AS until_s
            FROM {table} WHERE delivery_date = $day ORDER BY order_id, from_utc""",
        day=day,
        midnight=first.delivery_start_utc,
        opening=first.trading_start_utc,
        product_s=_seconds(first.delivery_end_utc - first.delivery_start_utc),
    )


def published_prices(context: ExecutionContext, tables: MarketTables, days: list[date]) -> pd.DataFrame:
    """The products of the auctions and the index, with the fields of `AUCTION_PRODUCT`."""
    return query(
        context,
        f"""WITH days AS (
                SELECT delivery_date, MIN(trading_start_utc) AS opening, MIN(delivery_start_utc) AS midnight
                FROM {tables.products} WHERE delivery_date IN $days GROUP BY ALL
            )
            SELECT delivery_date, forecast_eur_per_mwh, price_eur_per_mwh, spread_eur_per_mwh,
                LIST_POSITION($markets, market) - 1 AS market, date_diff('second', opening, gate_utc) AS gate_s,
                date_diff('second', midnight, start_utc) AS start_s, 60 * minutes AS length_s
            FROM {tables.prices} JOIN days USING (delivery_date) ORDER BY delivery_date, market, start_s""",
        days=days,
        markets=list(ENERGY_MARKETS),
    )


def load_market(
    context: ExecutionContext,
    tables: MarketTables,
    day: date,
    solve_interval_s: int,
    prices: pd.DataFrame | None = None,
) -> Market | None:
    """None if the day lacks its order book or index, or any of its frequency. `prices` saves a query for each day."""
    products = query(context, f"FROM {tables.products} WHERE delivery_date = $day ORDER BY delivery_start_utc", day=day)
    first, blocks = products.iloc[0], products["block_number"].to_numpy(np.int64) - 1
    delivery_s = _seconds(first.delivery_start_utc - first.trading_start_utc)
    drift = query(
        context, f"SELECT drift_mwh_per_mw FROM {tables.drift} WHERE delivery_date = $day ORDER BY start_utc", day=day
    )["drift_mwh_per_mw"].to_numpy(float)
    auctions, closes = records(0, AUCTION_PRODUCT), pd.DataFrame()
    if tables.prices:
        prices = published_prices(context, tables, [day]) if prices is None else prices
        prices = prices[prices["delivery_date"] == pd.Timestamp(day)]
        is_close = prices["market"] == ENERGY_MARKETS.index(CONTINUOUS)
        auctions, closes = as_records(prices[~is_close], AUCTION_PRODUCT), prices[is_close]
    quotes = _visible_orders(context, tables.snapshots, day, first) if tables.snapshots else closes
    if quotes.empty or not len(drift):
        return None
    if tables.snapshots:
        market = build_market(
            as_records(quotes, ORDER),
            blocks,
            drift,
            delivery_s=delivery_s,
            product_s=_seconds(first.delivery_end_utc - first.delivery_start_utc),
            gate_lead_s=_seconds(first.delivery_start_utc - first.gate_utc),
            solve_interval_s=solve_interval_s,
        )
    else:
        forecast = closes["forecast_eur_per_mwh"].to_numpy(float)
        market = index_market(
            closes["price_eur_per_mwh"].to_numpy(float),
            None if np.isnan(forecast).all() else forecast,
            blocks,
            drift,
            delivery_s=delivery_s,
            close_lead_s=delivery_s - closes["gate_s"].iloc[0],
            spread_eur_per_mwh=closes["spread_eur_per_mwh"].iloc[0],
        )
    return market._replace(auctions=auctions)


def with_circumstances(
    context: ExecutionContext, tables: MarketTables, markets: dict[date, Market]
) -> dict[date, Market]:
    """Add each day's grid limits, its alert states, and what the `auto` settings have learnt for it."""

    def by_day(table: str, columns: str, order: str = "delivery_date") -> Iterator[tuple[date, Any]]:
        if table:
            sql = f"SELECT delivery_date, {columns} FROM {table} WHERE delivery_date IN $days ORDER BY {order}"
            for day, rows in query(context, sql, days=list(markets)).groupby("delivery_date"):
                yield day.date(), np.array(rows.iloc[:, 1:], order="C")

    markets = dict(markets)
    for day, rows in by_day(tables.grid_limits, "import_mw, export_mw", "delivery_start_utc"):
        markets[day] = markets[day]._replace(grid_limits_mw=rows)
    for day, rows in by_day(tables.alerts, "from_s, until_s"):
        markets[day] = markets[day]._replace(alerts_s=rows)
    for table, name in ((tables.margins, "margin_mwh_per_mw"), (tables.hurdles, "hurdle_spreads")):
        for day, rows in by_day(table, name):
            markets[day] = with_learnt(markets[day], **{name: rows.item()})
    return markets
