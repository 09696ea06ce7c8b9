"""What each market's forecast earns each day, beside hindsight."""

from collections.abc import Iterator
from datetime import date

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.core.workers import in_parallel
from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.optimizers.hindsight import planned_and_hindsight_eur
from jointbid.optimizers.market import AUCTION_PRODUCT
from jointbid.python_models.day_markets import as_records, published_prices
from jointbid.python_models.market_tables import MarketTables
from jointbid.python_models.trading_days import load_days


def money_frames(context: ExecutionContext, tables: MarketTables, days: list[date]) -> Iterator[pd.DataFrame]:
    """One row for each day that can be backtested and each market that is planned on a forecast."""
    if not tables.prices:
        return
    battery, rules, markets = load_days(context, tables, days)
    prices = published_prices(context, tables, days).dropna(subset="forecast_eur_per_mwh")
    tasks = {
        (day, ENERGY_MARKETS[number]): (market, as_records(own, AUCTION_PRODUCT), own["spread_eur_per_mwh"].iloc[0])
        for (day, number), own in prices.groupby(["delivery_date", "market"])
        if (market := markets.get(day.date()))
    }
    arguments = ((*each, battery, rules) for each in tasks.values())
    results = in_parallel(planned_and_hindsight_eur, arguments, rules.parallel_by)
    rows = [(*key, *eur) for key, eur in zip(tasks, results, strict=True)]
    yield pd.DataFrame(rows, columns=["delivery_date", "market", "planned_eur", "hindsight_eur"])
