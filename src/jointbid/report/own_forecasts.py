"""The report's part on the user's own forecasts: their errors beside ours, and the warnings about them."""

from typing import Any

from jointbid.python_models.forecast_warnings import WARNINGS_SQL
from jointbid.report.results import Results
from jointbid.utils.wording import STAND_IN_NOTICE

# Each series at the last gate at which it is measured, which for a price is that of its own market.
SCORES_SQL = """FROM forecast_scores
                QUALIFY ROW_NUMBER() OVER (PARTITION BY series ORDER BY mae IS NULL, gate_hour DESC) = 1
                ORDER BY series"""


def stand_in_notice(results: Results) -> str:
    """Return the notice for a study whose weather has a stand-in, and else nothing."""
    return STAND_IN_NOTICE if getattr(results.study, "weather_stand_in", False) else ""


def forecast_views(results: Results) -> dict[str, Any]:
    """Return the page's values on the user's forecasts: scores, warnings, and the notice of the weather's stand-in.

    They are empty in a project whose models lack the mart forecast_scores.
    """
    has_scores = "forecast_scores" in results.newest
    return {
        "stand_in": stand_in_notice(results),
        "forecast_warnings": list(results.query(WARNINGS_SQL.format("forecast_scores"))["warning"])
        if has_scores
        else [],
        "forecast_scores": list(results.query(SCORES_SQL).itertuples()) if has_scores else [],
    }
