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
