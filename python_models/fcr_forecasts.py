"""The forecast of FCR's prices that the policies make at their gate, as a table, with a range around it."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from jointbid.experiments.fcr_range import MISS_DAYS, forecast_range
from jointbid.experiments.policies.forecasts import expected_fcr_prices
from jointbid.markets.delivery import BLOCKS
from jointbid.markets.reserves import FCR
from jointbid.markets.timing import Timing
from jointbid.python_models.published import OfferTables, Published
from jointbid.python_models.warehouse import Source
from jointbid.utils.days import DAY, days_between

# The forecast is the same for every battery, so another battery should not redo it.
NO_BATTERY = {"power_mw": 0, "max_fcr_share": 0, "fcr_levels_mw": [0]}


def _forecasts(published: Published, days: list[date]) -> pd.DataFrame:
    """Forecast FCR's prices at each day's gate, in EUR/MW as [day, block].

    A day is left out unless every block has had a price before its gate.
    """
    at_gates = (published.shared_at(day, FCR, {}) for day in days)
    rows = {k.day: expected_fcr_prices(k) for k in at_gates if k.fcr_prices.notna().any().sum() == BLOCKS}
    index, blocks = pd.DatetimeIndex(list(rows), name="delivery_date"), pd.RangeIndex(1, BLOCKS + 1)
    return pd.DataFrame(list(rows.values()), index, blocks.rename("block_number"), float)


def fcr_forecast_frames(
    context: Source, tables: OfferTables, days: list[date], timing: Timing
) -> Iterator[pd.DataFrame]:
    """Yield the forecast of FCR's price, with its range, for each block of the `days` that are after the warm-up."""
    if not (days := [day for day in days if day >= timing.first_scored_day]):
        return
    published = Published(context, tables, days[-1], timing.model_dump() | NO_BATTERY)
    # The earlier days are forecast again, so that the warm-up's misses count, and no range depends on the batches.
    forecasts = _forecasts(published, days_between(max(days[0] - MISS_DAYS * DAY, timing.first_day), days[-1]))
    low, high = forecast_range(forecasts, published.all.fcr_prices)
    columns = {"price_eur_per_mw": forecasts, "low_eur_per_mw": low, "high_eur_per_mw": high}
    yield pd.DataFrame({name: table[pd.Timestamp(days[0]) :].stack() for name, table in columns.items()}).reset_index()
