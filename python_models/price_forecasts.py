"""From the warehouse's prices to forecasts by the local clock, and back to UTC."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.experiments.price_features import QUARTERS, Table
from jointbid.experiments.price_forecasts import forecast_prices
from jointbid.markets.delivery import LOCAL_ZONE, local_to_utc
from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.python_models.warehouse import query
from jointbid.utils.days import DAY


def _calendar(first: date, last: date) -> pd.DataFrame:
    """By start in UTC: the day, and the quarter hour of its clock. Autumn has four of them twice."""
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


def forecast_frames(
    context: ExecutionContext,
    prices_table: str,
    drivers_table: str,
    days: list[date],
    first_day: str,
    markets: Sequence[str],
    method: str,
) -> Iterator[pd.DataFrame]:
    """A day gets a market's forecast whole or not at all."""
    if not markets:
        return
    rows = query(
        context,
        f"""SELECT market AS name, start_utc, price_eur_per_mwh AS value FROM {prices_table}
            UNION ALL
            SELECT series, start_utc + TO_MINUTES(UNNEST([0, 15, 30, 45])), value FROM {drivers_table}
            WHERE series LIKE '%forecast'""",
    )
    calendar = _calendar(date.fromisoformat(first_day) - DAY, days[-1])
    prices = {market: _table(calendar, rows, market) for market in ENERGY_MARKETS}
    drivers = {name: _table(calendar, rows, f"{name}_forecast") for name in ("load", "solar")}
    drivers["wind"] = sum(_table(calendar, rows, f"wind_{place}_forecast") for place in ("onshore", "offshore"))
    yield pd.concat(
        calendar.join(table.dropna().stack().rename("forecast_eur_per_mwh"), ["delivery_date", "quarter"], "inner")
        .reset_index()
        .assign(market=market)
        for market, table in forecast_prices(prices, drivers, markets, method, pd.Timestamp(days[0])).items()
    )
