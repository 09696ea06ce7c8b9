"""Converting a row of intermediate.solar_days to a solar park's forecasts and real output in MW."""

from typing import Any

import numpy as np
import pandas as pd

from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.reserves import FCR
from jointbid.site.park import Park, ParkDay
from jointbid.utils.arrays import Floats

FORECAST_COLUMNS = {gate: f"{gate}_forecast_mw_per_mwp" for gate in (FCR, DAY_AHEAD, IDA1)}
OUTPUT, PRICES = "output_mw_per_mwp", "day_ahead_prices_eur_per_mwh"
COLUMNS = ", ".join([OUTPUT, PRICES, *FORECAST_COLUMNS.values()])


def _values(cell: Any) -> Floats | None:
    """Return a list column's cell as an array, or None if it is NULL."""
    return None if cell is None or cell is pd.NA else np.ma.filled(np.ma.asarray(cell, float), np.nan)


def park_day(terms: Park, row: Any) -> ParkDay:
    """Build a `ParkDay` from the forecasts that a day's gates had of the park. It holds nothing of the real output."""
    by_gate_mw = {gate: terms.solar_mwp * np.array(row[column], float) for gate, column in FORECAST_COLUMNS.items()}
    prices_eur_per_mwh = _values(row[PRICES])
    return ParkDay(terms, by_gate_mw[IDA1], None if prices_eur_per_mwh is None else prices_eur_per_mwh >= 0, by_gate_mw)


def real_output_mw(terms: Park, row: Any) -> Floats | None:
    """Return a park's available power in each quarter hour, or None unless the whole day is known."""
    output_mw_per_mwp = _values(row[OUTPUT])
    return None if output_mw_per_mwp is None else terms.solar_mwp * output_mw_per_mwp
