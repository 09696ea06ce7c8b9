"""What it costs to bid in the day-ahead auction without the next day's load forecast, as docs/bidding.md gives it.

Usage: python -m benchmarks.load_forecast DATA YEAR. DATA must hold the year before too.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import jointbid
from jointbid.experiments.price_forecasts import forecast_prices
from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.markets.delivery import LOCAL_ZONE
from jointbid.markets.energy import DAY_AHEAD, ENERGY_MARKETS
from jointbid.utils.bootstrap import interval_eur
from jointbid.utils.days import days_between

POWER_MW, WEAR_EUR_PER_MWH = 10, 4
BATTERY = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "degradation_eur_per_mwh": WEAR_EUR_PER_MWH}
BATTERY |= {"initial_soc_mwh": 10, "final_soc_mwh": 10, "throughput_left_mwh": 80, "period_hours": 1}


def _by_clock(rows: pd.DataFrame, series: str) -> pd.DataFrame:
    """Return a series' hourly means as [day, quarter hour of the local clock]."""
    own = rows[rows["series"].str.startswith(series)]
    local = own["start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE).dt.tz_localize(None)
    hours = own["value"].groupby([local.dt.normalize(), local.dt.hour]).mean().unstack().ffill(axis="columns", limit=1)
    return pd.DataFrame(hours.to_numpy().repeat(4, axis=1), pd.DatetimeIndex(hours.index)).asfreq("D")


def _profit_eur(forecast: pd.Series, prices: pd.Series) -> float:
    limits = {"position_mw": 0, "max_power_mw": POWER_MW, "min_soc_mwh": 0.2, "max_soc_mwh": 19.7}
    periods = [limits | {"bids": [[eur, POWER_MW]], "asks": [[eur, POWER_MW]]} for eur in forecast.iloc[::4]]
    mw = np.array(jointbid.solve({"id": "day", **BATTERY, "periods": periods}).positions_mw)
    return float(-mw @ prices.iloc[::4] - WEAR_EUR_PER_MWH * np.abs(mw).sum())


def main(data: Path, year: int) -> None:
    files, days = take_inventory(str(data)), days_between(date(year - 1, 1, 1), date(year, 12, 31))
    rows = pd.concat(merged_series(files, table, days) for table in ("day_ahead_prices", "forecasts"))
    prices = _by_clock(rows, "day_ahead_price")
    drivers = {name: _by_clock(rows, f"{name}_forecast").reindex(prices.index) for name in ("load", "solar")}
    drivers["wind"] = (_by_clock(rows, "wind_onshore") + _by_clock(rows, "wind_offshore")).reindex(prices.index)
    profits_eur = {}
    for day in prices[prices.index.year == year].dropna().index:
        known = {name: table.loc[:day].copy() for name, table in drivers.items()}
        for case in ("with", "without"):
            forecast = forecast_prices(
                dict.fromkeys(ENERGY_MARKETS, prices.loc[:day]), known, [DAY_AHEAD], "ridge", day
            )
            profits_eur[day, case] = _profit_eur(forecast[DAY_AHEAD].loc[day], prices.loc[day])
            known["load"].loc[day] = np.nan
    table = pd.Series(profits_eur).unstack()
    low_eur, high_eur = interval_eur(table["with"] - table["without"])
    print(f"{len(table)} days, in thousand EUR per MW:", (table.sum() / 1000 / POWER_MW).round(1).to_dict())
    print(f"The difference is between {low_eur / 1000 / POWER_MW:.1f} and {high_eur / 1000 / POWER_MW:.1f}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
