"""The names of the series that a user can put into the folder of forecasts. Each value there has a time of issue."""

import re

from jointbid.markets.energy import DAY_AHEAD, IDA1
from jointbid.markets.reserves import AFRR_DOWN, AFRR_UP, FCR
from jointbid.markets.series import FORECASTS, PARK_FORECAST

# By the market whose price is forecast. For aFRR that is the marginal price.
PRICE_FORECASTS = {
    FCR: "fcr_price_forecast:DE",
    AFRR_UP: "afrr_up_price_forecast:DE",
    AFRR_DOWN: "afrr_down_price_forecast:DE",
    DAY_AHEAD: "day_ahead_price_forecast:DE-LU",
    IDA1: "ida1_price_forecast:DE-LU",
}
SOLAR, WIND_ONSHORE, WIND_OFFSHORE, LOAD = WEATHER_FORECASTS = tuple(f"{name}:DE" for name in FORECASTS)
NAMED_FORECASTS = (*PRICE_FORECASTS.values(), *WEATHER_FORECASTS)
DRIVER = "driver:"  # Followed by a name of the user's choice, for any other number
OWN_GROUP = "own_forecasts"  # The classifier's group of features for all series but the drivers
# A series is used once it has covered this many of the recent days. A fit can be two weeks old, and must itself have
# seen two weeks of it.
LEAST_EARLIER_DAYS, RECENT_DAYS = 28, 180
STAND_IN_HOUR = 6  # Local time on the day before, at which the TSOs' forecasts count as issued if they stand in

_BY_QUANTITY = {name.partition(":")[0]: name for name in NAMED_FORECASTS}


def forecast_name(text: str) -> str | None:
    """Convert a text to our spelling of a forecast's series, or return None if it names no forecast.

    The zones DE and DE-LU stand for each other.
    """
    quantity, _, rest = (part.strip().lower() for part in text.partition(":"))
    if f"{quantity}:" == DRIVER:
        return DRIVER + rest if re.fullmatch(r"[a-z][a-z0-9_]{0,39}", rest) else None
    if quantity == PARK_FORECAST and not rest:  # Not in NAMED_FORECASTS, which are the learners' inputs
        return PARK_FORECAST
    return _BY_QUANTITY.get(quantity) if rest in ("de", "de-lu", "de_lu") else None


def series_of_group(group: str) -> tuple[str, ...]:
    """Return the series that a name under feature_groups gives to the classifier, such as driver:gas for driver_gas."""
    if group == OWN_GROUP:
        return NAMED_FORECASTS
    driver = forecast_name(group.replace("_", ":", 1)) if group.startswith("driver_") else None
    return (driver,) if driver else ()
