"""Macros for the constants that the models of a solar park need beside its settings."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.national_solar import FIRST_MONTH, INSTALLED_GWP, LAG_MONTHS, MONTHLY_GROWTH_GWP
from jointbid.markets.series import PARK_FORECAST, RECENT_SOLAR_DAYS


@macro()
def installed_solar_mwp(evaluator: MacroEvaluator, day: exp.Expr) -> str:
    """Return SQL for Germany's installed solar power in MWp, as it was known before a day.

    A day before the table of monthly figures gets the first figure. After the table, a steady growth is assumed.
    """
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
    """Return the age in days of the oldest day whose output goes into the park's forecast from recent days."""
    return RECENT_SOLAR_DAYS[-1]


@macro()
def newest_recent_day(evaluator: MacroEvaluator) -> int:
    """Return the age in days of the newest day whose output goes into the park's forecast from recent days.

    That is the last day to have ended before the delivery day's gates.
    """
    return RECENT_SOLAR_DAYS[0]
