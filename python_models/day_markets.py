"""Reading the products, orders and prices of some delivery days, and building a day's market at an index."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jointbid.markets.delivery import local_to_utc
from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.optimizers.compiled import Floats, Integers, Records, records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import Market
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import Source, query


class Products(NamedTuple):
    """The blocks and the timing of a day's products in the continuous market. Times are in seconds."""

    blocks: Integers  # [product]: its block, from 0
    delivery_s: int  # From the first solve to midnight
    product_s: int
    gate_lead_s: int


def as_records(rows: pd.DataFrame | Records, layout: np.dtype[np.void]) -> Records:
    """Copy the columns that `layout` names into a NumPy record array of that type."""
    table = records(len(rows), layout)
    for name in layout.names or ():
        table[name] = rows[name]
    return table


def rows_by_day(rows: pd.DataFrame) -> dict[date, Records]:
    """Split rows by their delivery_date, and keep their order within each day."""
    days, table = rows["delivery_date"].to_numpy("datetime64[D]"), rows.to_records(index=False).view(np.ndarray)
    if (days[1:] < days[:-1]).any():
        order = np.argsort(days, kind="stable")
        days, table = days[order], table[order]
    firsts = np.flatnonzero(days[1:] != days[:-1]) + 1
    return {own["delivery_date"][0].astype("datetime64[D]").item(): own for own in np.split(table, firsts) if len(own)}


def read_products(context: Source, tables: MarketTables, days: list[date]) -> dict[date, Products]:
    """Read the blocks and the timing of each day's continuous products."""
    sql = f"""SELECT delivery_date, LIST(block_number - 1 ORDER BY delivery_start_utc),
                  date_diff('second', MIN(trading_start_utc), MIN(delivery_start_utc)),
                  date_diff('second', MIN(delivery_start_utc), MIN(delivery_end_utc)),
                  date_diff('second', MIN(gate_utc), MIN(delivery_start_utc))
              FROM {tables.products} WHERE delivery_date IN $days GROUP BY delivery_date ORDER BY delivery_date"""
    rows = query(context, sql, days=days).itertuples(index=False)
    return {day.date(): Products(np.array(blocks, np.int64), *seconds) for day, blocks, *seconds in rows}


def opening_utc(day: date, products: Products) -> datetime:
    """Return the time of a day's first solve, from which the seconds of its market count."""
    return local_to_utc(day) - timedelta(seconds=int(products.delivery_s))


# Each day's times, from the parameters that `_timing` gives.
DAYS_SQL = """SELECT UNNEST($days::DATE[]) AS delivery_date, UNNEST($midnights::TIMESTAMP[]) AS midnight,
    UNNEST($openings::TIMESTAMP[]) AS opening, UNNEST($lengths::INT[]) AS product_s"""


def _timing(days: list[date], products: Mapping[date, Products]) -> dict[str, list[Any]]:
    return {
        "days": days,
        "midnights": [local_to_utc(day) for day in days],
        "lengths": [int(products[day].product_s) for day in days],
        "openings": [opening_utc(day, products[day]) for day in days],
    }


def read_orders(
    context: Source, tables: MarketTables, days: list[date], products: Mapping[date, Products] | None = None
) -> dict[date, Records]:
    """Read each day's visible orders, with the fields of `ORDER`. `products` saves reading those again."""
    products = read_products(context, tables, days) if products is None else products
    if not (days := [day for day in days if day in products]):
        return {}
    sql = f"""SELECT delivery_date, price_eur_per_mwh, quantity_mw, (side = 'SELL')::TINYINT AS side,
                  initial_id AS order_id,
                  (date_diff('second', midnight, delivery_start_utc) // product_s)::INT AS period,
                  date_diff('second', opening, from_utc)::INT AS from_s,
                  date_diff('second', opening, until_utc)::INT AS until_s
              FROM {tables.snapshots} JOIN ({DAYS_SQL}) USING (delivery_date)
              WHERE delivery_date BETWEEN $first AND $last"""
    return rows_by_day(query(context, sql, **_timing(days, products), first=min(days), last=max(days)))


def published_prices(
    context: Source,
    tables: MarketTables,
    days: list[date],
    open_auction: str = "",
    products: Mapping[date, Products] | None = None,
) -> pd.DataFrame:
    """Read each product of the auctions and the index with its price and forecast, in the fields of `AUCTION_PRODUCT`.

    An auction's product without a price is left out, except in `open_auction`, whose bid is still to be made.
    """
    products = read_products(context, tables, days) if products is None else products
    return query(
        context,
        f"""SELECT delivery_date, forecast_eur_per_mwh, price_eur_per_mwh, spread_eur_per_mwh,
                LIST_POSITION($markets, market) - 1 AS market, date_diff('second', opening, gate_utc) AS gate_s,
                date_diff('second', midnight, start_utc) AS start_s, 60 * minutes AS length_s
            FROM {tables.prices} AS products JOIN ({DAYS_SQL}) USING (delivery_date)
            WHERE price_eur_per_mwh IS NOT NULL OR products.market IN $unpriced
            ORDER BY delivery_date, market, start_s""",
        **_timing([day for day in days if day in products], products),
        markets=list(ENERGY_MARKETS),
        unpriced=[CONTINUOUS, open_auction],
    )


def at_index(
    closes: Records, products: Products, drift_mwh_per_mw: Floats, is_lagged: bool, shuns_gaps: bool = False
) -> Market:
    """Build a day's market for trading at an index. `closes` are the day's continuous rows of `published_prices`."""
    forecast_eur_per_mwh = closes["forecast_eur_per_mwh"]
    return index_market(
        closes["price_eur_per_mwh"],
        None if np.isnan(forecast_eur_per_mwh).all() else forecast_eur_per_mwh,
        products.blocks,
        drift_mwh_per_mw,
        delivery_s=products.delivery_s,
        close_lead_s=products.delivery_s - closes["gate_s"][0],
        spread_eur_per_mwh=closes["spread_eur_per_mwh"][0],
        is_lagged=is_lagged,
        shuns_gaps=shuns_gaps,
    )
