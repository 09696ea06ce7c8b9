"""jointbid's forecast of each price that the user also forecasts, made without the user's forecasts for comparison."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.markets.delivery import quarter_blocks
from jointbid.markets.forecast_series import PRICE_FORECASTS
from jointbid.markets.reserves import AFRR, AFRR_MARKETS, FCR
from jointbid.markets.timing import Timing
from jointbid.python_models.afrr_forecasts import quantile_frames
from jointbid.python_models.fcr_forecasts import fcr_forecast_frames
from jointbid.python_models.gate_forecasts import GATE_FORECASTS
from jointbid.python_models.price_forecasts import forecast_frames
from jointbid.python_models.published import OfferTables
from jointbid.python_models.warehouse import query


def _by_quarter(blocks: pd.DataFrame) -> pd.DataFrame:
    """Expand rows by day and block into a row for each quarter hour of the block."""
    blocks = blocks.assign(delivery_date=pd.to_datetime(blocks["delivery_date"]))
    quarters = pd.DataFrame(
        [
            (day, block + 1, number)
            for day in blocks["delivery_date"].drop_duplicates()
            for number, block in enumerate(quarter_blocks(day.date()), start=1)
        ],
        columns=["delivery_date", "block_number", "quarter_number"],
    )
    return blocks.merge(quarters) if len(blocks) else blocks


def unaided_frames(context: ExecutionContext, plan: Mapping[str, Any], days: list[date]) -> Iterator[pd.DataFrame]:
    """Yield jointbid's own forecast by quarter hour, for each market whose price the user forecasts on `days`.

    `plan` says what the study forecasts, and comes from pipeline/derivation.py.
    """
    table, timing = context.resolve_table, Timing.model_validate(plan["timing"])
    sql = f"SELECT DISTINCT series FROM {table(GATE_FORECASTS)} WHERE delivery_date BETWEEN $first AND $last"
    given = set(query(context, sql, first=days[0], last=days[-1])["series"])
    markets = [market for market, series in PRICE_FORECASTS.items() if series in given]
    if FCR in markets:
        for rows in fcr_forecast_frames(context, OfferTables(fcr_prices=table("staging.fcr_prices")), days, timing):
            yield _by_quarter(rows.assign(market=FCR, value=rows["price_eur_per_mw"]))
    if plan["afrr_tables"] and not set(AFRR_MARKETS).isdisjoint(markets):
        tables = [*map(table, plan["afrr_tables"])]
        for rows in quantile_frames(context, tables, days, timing, [AFRR], quantiles=[0.5]):
            yield _by_quarter(rows.assign(value=rows["quantiles_eur_per_mw_h"].str[0]))
    if auctions := [market for market in plan["auctions"] if market in markets]:
        prices, hourly = map(table, plan["auction_tables"])
        for rows in forecast_frames(context, prices, hourly, days, str(timing.first_day), auctions, plan["method"]):
            numbers = rows.groupby(["market", "delivery_date"])["start_utc"].rank().astype(int)
            yield rows.assign(quarter_number=numbers, value=rows["forecast_eur_per_mwh"])
