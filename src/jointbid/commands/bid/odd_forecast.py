"""Warning of a price forecast that a spike has spoilt.

An order's limit price follows from the forecast, so it does not protect against such a forecast.
"""

from collections.abc import Iterator

from jointbid.gates.decide import Auction
from jointbid.pipeline.outlook import Outlook
from jointbid.python_models.warehouse import query
from jointbid.utils.days import DAY

RECENT_DAYS = 14
# How far a forecast may lie below a usual day's lowest price, and above its highest.
BELOW_EUR_PER_MWH, ABOVE_EUR_PER_MWH = 150, 300


def odd_forecast(outlook: Outlook, auction: Auction) -> Iterator[str]:
    """Yield a warning if an auction's forecast lies far outside the prices of a usual recent day."""
    if (forecast := auction.forecast_eur_per_mwh) is None:
        return
    sql = f"""SELECT MEDIAN(low), MEDIAN(high) FROM (
                  SELECT MIN(price_eur_per_mwh) AS low, MAX(price_eur_per_mwh) AS high
                  FROM {outlook.table_of("staging.energy_prices")}
                  WHERE market = $market AND delivery_date >= $first AND delivery_date < $day GROUP BY delivery_date
              )"""
    days = {"first": outlook.day - RECENT_DAYS * DAY, "day": outlook.day}
    low, high = query(outlook, sql, market=auction.market, **days).iloc[0]
    if forecast.min() < low - BELOW_EUR_PER_MWH or forecast.max() > high + ABOVE_EUR_PER_MWH:
        yield (
            f"the forecast runs from {forecast.min():,.0f} to {forecast.max():,.0f} EUR/MWh, where a usual recent day "
            f"ran from {low:,.0f} to {high:,.0f}. A spike may have spoilt it, and the limit prices follow from it. "
            "Look at the orders before you send them"
        )
