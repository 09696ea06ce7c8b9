"""One delivery day's markets, from the warehouse's tables."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.markets.delivery import local_to_utc
from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.optimizers.compiled import Records, records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import AUCTION_PRODUCT, ORDER, Market, build_market, with_learnt
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import query


def as_records(rows: pd.DataFrame | Records, layout: np.dtype[np.void]) -> Records:
    table = records(len(rows), layout)
    for name in layout.names or ():
        table[name] = rows[name]
    return table


def _visible_orders(context: ExecutionContext, table: str, day: date, times: dict[str, int]) -> pd.DataFrame:
    return query(
        context,
        f"""SELECT price_eur_per_mwh, quantity_mw, (side = 'SELL')::INT AS side, initial_id AS order_id,
                   date_diff('second', $midnight, delivery_start_utc) // $product_s AS period,
                   date_diff('second', $opening, from_utc) AS from_s,
                   date_diff('second', $opening, until_utc) AS until_s
            FROM {table} WHERE delivery_date = $day ORDER BY order_id, from_utc""",
        day=day,
        midnight=local_to_utc(day),
        opening=local_to_utc(day) - timedelta(seconds=times["delivery_s"]),
        product_s=times["product_s"],
    )


def published_prices(
    context: ExecutionContext, tables: MarketTables, days: list[date], open_auction: str = ""
) -> pd.DataFrame:
    """The products of the auctions and the index, with the fields of `AUCTION_PRODUCT`.

    An auction without prices is left out, unless it is the open one.
    """
    return query(
        context,
        f"""WITH days AS (
                SELECT delivery_date, MIN(trading_start_utc) AS opening, MIN(delivery_start_utc) AS midnight
                FROM {tables.products} WHERE delivery_date IN $days GROUP BY ALL
            )
            SELECT delivery_date, forecast_eur_per_mwh, price_eur_per_mwh, spread_eur_per_mwh,
                LIST_POSITION($markets, market) - 1 AS market, date_diff('second', opening, gate_utc) AS gate_s,
                date_diff('second', midnight, start_utc) AS start_s, 60 * minutes AS length_s
            FROM {tables.prices} AS products JOIN days USING (delivery_date)
            WHERE price_eur_per_mwh IS NOT NULL OR products.market IN $unpriced
            ORDER BY delivery_date, market, start_s""",
        days=days,
        markets=list(ENERGY_MARKETS),
        unpriced=[CONTINUOUS, open_auction],
    )


def _by_day(rows: pd.DataFrame) -> dict[date, Records]:
    table, groups = rows.to_records(index=False), rows.groupby("delivery_date").indices
    return {pd.Timestamp(day).date(): table[own] for day, own in groups.items()}


def _products(context: ExecutionContext, tables: MarketTables, days: list[date]) -> Iterator[Any]:
    """For each day: its blocks by product, and the times that `build_market` takes."""
    sql = f"""SELECT delivery_date, LIST(block_number - 1 ORDER BY delivery_start_utc),
                  date_diff('second', MIN(trading_start_utc), MIN(delivery_start_utc)),
                  date_diff('second', MIN(delivery_start_utc), MIN(delivery_end_utc)),
                  date_diff('second', MIN(gate_utc), MIN(delivery_start_utc))
              FROM {tables.products} WHERE delivery_date IN $days GROUP BY delivery_date ORDER BY delivery_date"""
    for day, blocks, *seconds in query(context, sql, days=days).itertuples(index=False):
        yield day.date(), blocks, dict(zip(("delivery_s", "product_s", "gate_lead_s"), seconds, strict=True))


def load_markets(
    context: ExecutionContext, tables: MarketTables, days: list[date], solve_interval_s: int, is_lagged: bool = False
) -> dict[date, Market]:
    """A day that lacks its order book or index, or any of its frequency, has none."""
    sql = f"SELECT * EXCLUDE (start_utc) FROM {tables.drift} WHERE delivery_date IN $days ORDER BY start_utc"
    drifts, markets = _by_day(query(context, sql, days=days)), {}
    prices = _by_day(published_prices(context, tables, days)) if tables.prices else {}
    for day, blocks, times in _products(context, tables, days):
        own = prices[day] if day in prices else records(0, AUCTION_PRODUCT)
        is_close = own["market"] == ENERGY_MARKETS.index(CONTINUOUS)
        quotes = _visible_orders(context, tables.snapshots, day, times) if tables.snapshots else own[is_close]
        if day not in drifts or not len(quotes):
            continue
        drift = drifts[day]["drift_mwh_per_mw"]
        if tables.snapshots:
            market = build_market(as_records(quotes, ORDER), blocks, drift, **times, solve_interval_s=solve_interval_s)
        else:
            market = index_market(
                quotes["price_eur_per_mwh"],
                None if np.isnan(quotes["forecast_eur_per_mwh"]).all() else quotes["forecast_eur_per_mwh"],
                blocks,
                drift,
                delivery_s=times["delivery_s"],
                close_lead_s=times["delivery_s"] - quotes["gate_s"][0],
                spread_eur_per_mwh=quotes["spread_eur_per_mwh"][0],
                is_lagged=is_lagged,
            )
        if "activated_mwh_per_mw" in drifts[day].dtype.names:  # Not in the models of 0.3
            market = market._replace(activated_mwh_per_mw=drifts[day]["activated_mwh_per_mw"].copy())
        markets[day] = market._replace(auctions=as_records(own[~is_close], AUCTION_PRODUCT))
    return markets


def load_market(
    context: ExecutionContext, tables: MarketTables, day: date, solve_interval_s: int, prices: object = None
) -> Market | None:
    """One day's. `prices` has no effect."""
    return load_markets(context, tables, [day], solve_interval_s).get(day)


def market_at_gate(context: ExecutionContext, tables: MarketTables, day: date, auction: str) -> Market:
    """A day with one auction, which is still open, and with no continuous market."""
    ((_, blocks, times),) = _products(context, tables, [day])
    products = as_records(published_prices(context, tables, [day], auction), AUCTION_PRODUCT)
    bare = build_market(records(0, ORDER), blocks, np.zeros(len(blocks)), **times, solve_interval_s=times["product_s"])
    market = bare._replace(auctions=products[products.market == ENERGY_MARKETS.index(auction)])
    return with_circumstances(context, tables, {day: market})[day]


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
