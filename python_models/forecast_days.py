"""What trading on each market's price forecast earns each day, compared with knowing the real prices."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.gates.backtest import forecast_worth_eur
from jointbid.markets.energy import ENERGY_MARKETS
from jointbid.optimizers.market import AUCTION_PRODUCT
from jointbid.python_models.batch import Batch
from jointbid.python_models.day_markets import as_records
from jointbid.python_models.market_tables import MarketTables


def money_frames(context: ExecutionContext, tables: MarketTables, days: list[date]) -> Iterator[pd.DataFrame]:
    """Yield what each market alone earns when it is planned on its forecast, and when it is planned with hindsight.

    There is a row for each day that can be backtested and each market that has a forecast.
    """
    if not tables.prices:
        return
    batch, rows = Batch(context, tables, days), []
    for markets in batch.markets(days):
        calls = {}
        for day in sorted(markets.keys() & batch.prices.keys()):
            forecast = batch.prices[day][~np.isnan(batch.prices[day]["forecast_eur_per_mwh"])]
            for number in np.unique(forecast["market"]):
                own = forecast[forecast["market"] == number]
                products, spread_eur_per_mwh = as_records(own, AUCTION_PRODUCT), own["spread_eur_per_mwh"][0]
                calls[day, ENERGY_MARKETS[number]] = batch.sites[day], markets[day], products, spread_eur_per_mwh
        results = batch.work(forecast_worth_eur, calls.values())
        rows += [(*key, *eur) for key, eur in zip(calls, results, strict=True)]
    yield pd.DataFrame(rows, columns=["delivery_date", "market", "planned_eur", "hindsight_eur"])
