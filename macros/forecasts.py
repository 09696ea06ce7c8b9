"""Macros for the gates, and for the names of the series that a user's forecasts can have."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.forecast_series import LEAST_EARLIER_DAYS, PRICE_FORECASTS, STAND_IN_HOUR, WEATHER_FORECASTS
from jointbid.markets.gates import GATE_HOURS, GATE_OF


@macro()
def gates_with_hours(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array of pairs: a gate, and its local hour on the day before delivery."""
    return exp.convert([[gate, str(hour)] for gate, hour in GATE_HOURS.items()])


@macro()
def weather_series(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array of the names of the forecast series for sun, wind and load."""
    return exp.convert(list(WEATHER_FORECASTS))


@macro()
def stand_in_hour(evaluator: MacroEvaluator) -> int:
    """Return the local hour on the day before at which the TSOs' forecasts count as issued, if they stand in."""
    return STAND_IN_HOUR


@macro()
def least_earlier_days(evaluator: MacroEvaluator) -> int:
    """Return how many earlier days a forecast series must have covered before jointbid's own forecasts use it."""
    return LEAST_EARLIER_DAYS


@macro()
def forecast_markets(evaluator: MacroEvaluator) -> str:
    """Return a table of each market, the series that forecasts its price, and its gate."""
    rows = ", ".join(f"('{market}', '{series}', '{GATE_OF[market]}')" for market, series in PRICE_FORECASTS.items())
    return f"(SELECT market, series, gate FROM (VALUES {rows}) AS listed(market, series, gate))"
