"""The range around a forecast of FCR's price, from how far that forecast has missed on earlier days."""

import pandas as pd

from jointbid.markets.reserves import QUANTILES

MISS_DAYS = 90
LEAST_MISSES = 19  # With fewer, even the range from the lowest to the highest holds under 90 % of the next misses


def forecast_range(forecasts: pd.DataFrame, prices: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compute the low and the high end of the range around each forecast of FCR's price.

    The ends lie at the same outer quantiles as those of aFRR's forecast. All tables are [day, block], in EUR/MW. A
    day's range rests on its block's errors in the MISS_DAYS before it, whose prices are all out by its gate. It is NaN
    while there are too few.
    """
    misses = (prices.reindex_like(forecasts) - forecasts).rolling(f"{MISS_DAYS}D", LEAST_MISSES, closed="left")
    # Rounding outwards to a miss that has happened keeps a range on few days from being too narrow.
    below, above = misses.quantile(QUANTILES[0], "lower"), misses.quantile(QUANTILES[-1], "higher")
    return (forecasts + below.clip(upper=0)).clip(lower=0), forecasts + above.clip(lower=0)
