"""The queries for a batch of delivery days, and the markets that their rows make."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from jointbid.markets.energy import CONTINUOUS, ENERGY_MARKETS
from jointbid.optimizers.compiled import Floats, Integers, Records, records
from jointbid.optimizers.index_market import index_market
from jointbid.optimizers.market import Market
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.warehouse import query

if TYPE_CHECKING:  # Paper trading reads the warehouse without SQLMesh
    from sqlmesh import ExecutionContext


class Products(NamedTuple):
    """A day's continuous products. Times are in seconds."""

    blocks: Integers  # [product]: its block, from 0
    delivery_s: int  # From the first solve to midnight
    product_s: int
    gate_lead_s: int


def as_records(rows: pd.DataFrame | Records, layout: np.dtype[np.void]) -> Records:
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


def read_products(context: ExecutionContext, tables: MarketTables, days: list[date]) -> dict[date, Products]:
    sql = f"""SELECT delivery_date, LIST(block_number - 1 ORDER BY delivery_start_utc),
                  date_diff('second', MIN(trading_start_utc), MIN(delivery_start_utc)),
                  date_diff('second', MIN(delivery_start_utc), MIN(delivery_end_utc)),
                  date_diff('second', MIN(gate_utc), MIN(delivery_start_utc))
              FROM {tables.products} WHERE delivery_date IN $days GROUP BY delivery_date ORDER BY delivery_date"""
    rows = query(context, sql, days=days).itertuples(index=False)
    return {day.date(): Products(np.array(blocks, np.int64), *seconds) for day, blocks, *seconds in rows}


def read_orders(context: ExecutionContext, tables: MarketTables, days: list[date]) -> dict[date, Records]:
    """Return each day's visible orders, with the fields of `ORDER`."""
    sql = f"""WITH days AS (
                  SELECT delivery_date, MIN(trading_start_utc) AS opening, MIN(delivery_start_utc) AS midnight,
                      date_diff('second', MIN(delivery_start_utc), MIN(delivery_end_utc)) AS product_s
                  FROM {tables.products} WHERE delivery_date IN $days GROUP BY ALL
              )
              SELECT delivery_date, price_eur_per_mwh, quantity_mw, (side = 'SELL')::TINYINT AS side,
                  initial_id AS order_id,
                  (date_diff('second', midnight, delivery_start_utc) // product_s)::INT AS period,
                  date_diff('second', opening, from_utc)::INT AS from_s,
                  date_diff('second', opening, until_utc)::INT AS until_s
              FROM {tables.snapshots} JOIN days USING (delivery_date) WHERE delivery_date BETWEEN $first AND $last"""
    return rows_by_day(query(context, sql, days=days, first=min(days), last=max(days)))


def published_prices(
    context: ExecutionContext, tables: MarketTables, days: list[date], open_auction: str = ""
) -> pd.DataFrame:
    """Return the products of the auctions and the index, with the fields of `AUCTION_PRODUCT`.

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


def at_index(
    closes: Records, products: Products, drift_mwh_per_mw: Floats, is_lagged: bool, shuns_gaps: bool = False
) -> Market:
    """Return a day's market at an index. `closes` are its continuous rows of `published_prices`."""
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
