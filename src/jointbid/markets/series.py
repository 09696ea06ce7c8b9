"""The names of the time series that a study uses, and the raw table that holds each."""

GERMAN_PRICE = "day_ahead_price:DE-LU"
FOREIGN_PRICES = ("day_ahead_price:IT-North", "day_ahead_price:NO2", "day_ahead_price:SE4")
FORECASTS = ("solar_forecast", "wind_onshore_forecast", "wind_offshore_forecast", "load_forecast")
GERMAN_ZONES = ("DE", "DE-LU")
FCR_PRICE = "fcr_price:DE"
FREQUENCY = "frequency"

# Each is a table of its own, so that a corrected file redoes only what reads it.
SERIES_BY_TABLE = {
    "day_ahead_prices": (GERMAN_PRICE,),
    "foreign_prices": FOREIGN_PRICES,
    "forecasts": tuple(f"{forecast}:{zone}" for forecast in FORECASTS for zone in GERMAN_ZONES),
    "fcr_prices": (FCR_PRICE,),
    "frequency": (FREQUENCY,),
}
