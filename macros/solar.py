"""What the models of a solar park need beside its settings."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.national_solar import FIRST_MONTH, INSTALLED_GWP, LAG_MONTHS, MONTHLY_GROWTH_GWP
from jointbid.markets.series import PARK_FORECAST, RECENT_SOLAR_DAYS


@macro()
def installed_solar_mwp(evaluator: MacroEvaluator, day: exp.Expr) -> str:
    """Return the nation's solar power as it was known before a day. Before the table begins, that is its first."""
    month = f"GREATEST(DATE_DIFF('MONTH', '{FIRST_MONTH}'::DATE, {day.sql('duckdb')}) - {LAG_MONTHS}, 0)"
    listed = " ".join(f"WHEN {number} THEN {gwp}" for number, gwp in enumerate(INSTALLED_GWP))
    later = f"{INSTALLED_GWP[-1]} + {MONTHLY_GROWTH_GWP} * ({month} - {len(INSTALLED_GWP) - 1})"
    return f"(1000 * (CASE {month} {listed} ELSE {later} END)::DOUBLE)"


@macro()
def park_forecast_series(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the name of the series that forecasts the park's output."""
    return exp.convert(PARK_FORECAST)


@macro()
def oldest_recent_day(evaluator: MacroEvaluator) -> int:
    """Return how many days before a delivery day its forecast from the recent days reaches back."""
    return RECENT_SOLAR_DAYS[-1]


@macro()
def newest_recent_day(evaluator: MacroEvaluator) -> int:
    """Return how many days before a delivery day the newest day lies that was over at its gates."""
    return RECENT_SOLAR_DAYS[0]
