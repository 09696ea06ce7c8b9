"""The warnings about the user's forecasts, read from marts.forecast_scores."""

from jointbid.python_models.warehouse import Source, query

SCORES = "marts.forecast_scores"  # Not in the models of 0.5 and before
# One for each series: that of its first gate, but a leak before anything else.
WARNINGS_SQL = """SELECT ARG_MIN(warning, (NOT is_too_close, gate_hour)) AS warning FROM {}
                  WHERE warning IS NOT NULL GROUP BY series ORDER BY series"""


def forecast_warnings(source: Source, table: str = SCORES) -> list[str]:
    """Return a warning for each forecast that is not used, or is so accurate that it may have leaked the outcome."""
    return list(query(source, WARNINGS_SQL.format(table))["warning"])
