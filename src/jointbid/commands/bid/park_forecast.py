"""A solar park's forecast for a bid, from the table that the backtest reads."""

from typing import NamedTuple

from jointbid.bidding.bid import UsedForecast
from jointbid.commands.bid.used_forecasts import park_issue
from jointbid.markets.energy import IDA1
from jointbid.pipeline.outlook import Outlook
from jointbid.project.settings import Settings
from jointbid.python_models.park_days import park_day
from jointbid.python_models.warehouse import query
from jointbid.site.park import FORECAST_OF_GATE, ParkDay
from jointbid.utils.errors import InputError

SOLAR_DAYS = "intermediate.solar_days"


class ParkForecast(NamedTuple):
    """A solar park with its forecasts for all gates, and the source of the one that a bid's own gate has."""

    park: ParkDay
    source: str
    issues: list[UsedForecast]  # The one from the folder of forecasts, if that is the source
    warnings: list[str]


def read_park(outlook: Outlook, settings: Settings, gate: str) -> ParkForecast:
    """Read a solar park's forecasts for the bid's day, and find the source of the one that `gate` has."""
    if not outlook.project.get_model(SOLAR_DAYS):
        raise InputError("This project's models know no solar park. Use `jointbid upgrade`, then `jointbid run`.")
    row = query(outlook, f"FROM {outlook.table_of(SOLAR_DAYS)} WHERE delivery_date = $day", day=outlook.day).iloc[0]
    issue, late = park_issue(outlook, FORECAST_OF_GATE.get(gate, gate)) if settings.forecasts_folder else (None, None)
    # The table names the first gate's source, and the last's if that differs. Only an issue can come in between.
    first, *later = row["forecast_source"].split(", then ")
    source = later[0] if later and (issue or gate == IDA1) else first
    issues = [issue] if issue and source == "your forecast" else []
    return ParkForecast(park_day(settings.park, row), source, issues, [late] if late else [])
