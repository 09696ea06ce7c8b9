"""Forecasting the prices of the auctions and the index from the warehouse's tables.

The forecasts are made by the local clock, and are then converted back to UTC.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from jointbid.experiments.price_features import QUARTERS, Table
from jointbid.experiments.price_forecasts import forecast_prices
from jointbid.markets.delivery import LOCAL_ZONE, local_to_utc
from jointbid.markets.energy import AUCTION_GATE_HOURS, ENERGY_MARKETS
from jointbid.markets.series import GERMAN_PRICE
from jointbid.python_models.gate_forecasts import read_issued
from jointbid.python_models.warehouse import Source, query
from jointbid.utils.days import DAY


def _calendar(first: date, last: date) -> pd.DataFrame:
    """Map each quarter hour's start in UTC to its delivery day and its quarter of the local clock, from 0 to 95.

    When the clocks go back, four quarters occur twice.
    """
    starts = pd.date_range(
        local_to_utc(first), local_to_utc(last, 24), freq="15min", inclusive="left", name="start_utc"
    )
    local = starts.tz_localize("UTC").tz_convert(LOCAL_ZONE).tz_localize(None)
    return pd.DataFrame({"delivery_date": local.normalize(), "quarter": 4 * local.hour + local.minute // 15}, starts)


def _table(calendar: pd.DataFrame, rows: pd.DataFrame, name: str) -> Table:
    values = rows[rows["name"] == name].set_index("start_utc")["value"].reindex(calendar.index)
    table = values.groupby([calendar["delivery_date"], calendar["quarter"]]).mean().unstack()
    # Spring's missing hour takes the one before it. This is for learning alone: nothing is traded at such a value.
    return table.reindex(columns=range(QUARTERS)).ffill(axis="columns", limit=4)


class ClockTables:
    """The hourly series and the markets' prices between two days, each as [day, quarter hour of the clock]."""

    def __init__(self, context: Source, hourly_table: str, first: date, last: date, prices_table: str = "") -> None:
        sql = f"""SELECT series AS name, start_utc + TO_MINUTES(UNNEST([0, 15, 30, 45])) AS start_utc, value
                  FROM {hourly_table} WHERE series LIKE '%forecast' OR series = $price"""
        prices = f" UNION ALL SELECT market, start_utc, price_eur_per_mwh FROM {prices_table}" * bool(prices_table)
        self._rows, self.calendar = query(context, sql + prices, price=GERMAN_PRICE), _calendar(first, last)
        self.drivers = {name: self.of(f"{name}_forecast") for name in ("load", "solar")}
        self.drivers["wind"] = sum(self.of(f"wind_{place}_forecast") for place in ("onshore", "offshore"))

    def of(self, name: str) -> Table:
        """Return one series, or one market's prices, as [day, quarter hour of the clock]."""
        return _table(self.calendar, self._rows, name)


def forecast_frames(
    context: Source,
    prices_table: str,
    drivers_table: str,
    days: list[date],
    first_day: str,
    markets: Sequence[str],
    method: str,
    issued_table: str = "",
) -> Iterator[pd.DataFrame]:
    """Yield the price forecasts of `markets` for `days`, with a row for each market and quarter hour.

    A day gets a market's forecast whole or not at all. `method` is the setting price_forecast.
    """
    if not markets:
        return
    tables = ClockTables(context, drivers_table, date.fromisoformat(first_day) - DAY, days[-1], prices_table)
    prices, calendar = {market: tables.of(market) for market in ENERGY_MARKETS}, tables.calendar
    issued = {
        market: read_issued(context, issued_table, market, prices[market].index)
        for market in markets
        if market in AUCTION_GATE_HOURS
    }
    forecasts = forecast_prices(prices, tables.drivers, markets, method, pd.Timestamp(days[0]), issued)
    yield pd.concat(
        calendar.join(table.dropna().stack().rename("forecast_eur_per_mwh"), ["delivery_date", "quarter"], "inner")
        .reset_index()
        .assign(market=market)
        for market, table in forecasts.items()
    )
