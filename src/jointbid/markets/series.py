"""The names of the time series that a study uses."""

GERMAN_PRICE = "day_ahead_price:DE-LU"
FOREIGN_PRICES = ("day_ahead_price:IT-North", "day_ahead_price:NO2", "day_ahead_price:SE4")
FORECASTS = ("solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast", "load_forecast")
GERMAN_ZONES = ("DE", "DE-LU")
IDA1_PRICE = "ida1_price:DE-LU"
FCR_PRICE = "fcr_price:DE"
TRADER_REVENUE = "trader_revenue"  # EUR of a local day or month
TRADER_MARKETS = {market: f"{TRADER_REVENUE}:{market}" for market in ("fcr", "afrr", "trading", "other")}  # Its parts
FREQUENCY = "frequency"
PARK_OUTPUT, PARK_FORECAST = "solar_output", "solar_output_forecast"  # MW of the user's own park
SOLAR_ACTUAL = "solar_actual"  # MW of the nation, followed by a zone
GERMAN_SOLAR = f"{SOLAR_ACTUAL}:DE"
TYPICAL_OUTPUT, TYPICAL_PER_MWP = "typical_solar_output", "typical_solar_output_per_mwp"  # MW in a typical year
# The ages of the days whose mean output forecasts a park. At the gates, the newest day that is over is two days old.
RECENT_SOLAR_DAYS = tuple(range(2, 9))
