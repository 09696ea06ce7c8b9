"""Which of the user's forecasts a bid is made with, and which it must do without. None of them ever stops a bid."""

from collections.abc import Callable, Iterator
from datetime import UTC, date, timedelta

import pandas as pd

from jointbid.bidding.bid import UsedForecast
from jointbid.experiments.issued_forecasts import is_usable
from jointbid.inputs.forecast_folder import RAW_MODEL, ForecastFolder
from jointbid.markets.forecast_series import LEAST_EARLIER_DAYS, series_of_group
from jointbid.markets.reserves import RESERVE_GATE_HOURS
from jointbid.markets.series import PARK_FORECAST
from jointbid.pipeline.outlook import Outlook
from jointbid.pipeline.staleness import changed_days
from jointbid.project.policies import CLASSIFIER, Entry
from jointbid.project.settings import Settings
from jointbid.python_models.gate_forecasts import GATE_FORECASTS
from jointbid.python_models.warehouse import query
from jointbid.utils.wording import day_ranges

RECENT_DAYS = 14  # A series that none of these days had is no longer expected
STALE = timedelta(hours=6)  # By this much, an issue may be older than usual without a warning
MOST_FAULTS = 3
ODD_DAYS, ODD_FACTOR = 60, 4


def _is_read(settings: Settings, entry: Entry, gate: str) -> Callable[[str], bool]:
    """Return a test of whether the decision at a gate can depend on a series."""
    if gate not in RESERVE_GATE_HOURS:
        return lambda series: settings.price_forecast != "mean" and not settings.auction_foresight
    in_groups = {name for group in settings.feature_groups for name in series_of_group(group)}
    return lambda series: entry.reads_forecasts or (CLASSIFIER in entry.needs and series in in_groups)


def _odd_size(series: str, peaks: "pd.Series[float]") -> str | None:
    """Return a warning if the last day's largest value is far from that of every earlier day, as in another unit."""
    earlier, peak = peaks.iloc[-ODD_DAYS - 1 : -1], peaks.iloc[-1]
    if earlier.empty or earlier.min() / ODD_FACTOR <= peak <= earlier.max() * ODD_FACTOR:
        return None
    return (
        f"{series} reaches {peak:,.4g}, where earlier days reached {earlier.min():,.4g} to {earlier.max():,.4g}. "
        "The bid uses it, so check its unit before you send the bid"
    )


def _of_series(series: str, rows: pd.DataFrame, day: date, needs_past: bool) -> tuple[UsedForecast | None, str | None]:
    """Return the issues of a series that a bid for `day` uses, or None if it uses none, and any warning.

    `rows` are what the gate saw up to that day. With `needs_past`, the series must have enough earlier days to learn
    from.
    """
    days = pd.date_range(rows["delivery_date"].min(), day)
    is_given, newest = days.isin(rows["delivery_date"]), rows.iloc[-1]
    if not is_given[-1]:
        late = f"it is made without {series}, because no issue before the gate covers all of {day}"
        return None, late if is_given[-RECENT_DAYS - 1 :].any() else None
    if needs_past and not is_usable(is_given)[-1]:
        return None, f"it is made without {series}, which has fewer than {LEAST_EARLIER_DAYS} recent days to learn from"
    oldest, issued = (
        each.to_pydatetime().replace(tzinfo=UTC) for each in newest[["oldest_issue_utc", "newest_issue_utc"]]
    )
    ages = (rows["gate_utc"] - rows["newest_issue_utc"]).tail(RECENT_DAYS + 1)
    stale = f"the usual issue of {series} is missing, so it is made with that of {issued:%F %H:%M} UTC"
    used = UsedForecast(series=series, issued_utc=issued, oldest_issued_utc=oldest)
    return used, stale if ages.iloc[-1] > ages.median() + STALE else _odd_size(series, rows["peak"])


def _seen_at(outlook: Outlook, gate: str) -> pd.DataFrame:
    sql = f"""SELECT series, delivery_date, gate_utc, oldest_issue_utc, newest_issue_utc,
                  LIST_MAX([ABS(value) FOR value IN quarter_values]) AS peak
              FROM {outlook.table_of(GATE_FORECASTS)} WHERE gate = $gate AND delivery_date <= $day ORDER BY ALL"""
    return query(outlook, sql, gate=gate, day=outlook.day)


def park_issue(outlook: Outlook, gate: str) -> tuple[UsedForecast | None, str | None]:
    """Find the user's forecast of a solar park that a gate has, and any warning that it is late or of an odd size.

    Either may be None. Nothing is learnt from this series, so it needs no earlier days.
    """
    seen = _seen_at(outlook, gate)
    rows = seen[seen["series"] == PARK_FORECAST]
    return _of_series(PARK_FORECAST, rows, outlook.day, needs_past=False) if len(rows) else (None, None)


def used_forecasts(
    outlook: Outlook, settings: Settings, entry: Entry, gate: str
) -> tuple[list[UsedForecast], list[str]]:
    """List the user's forecasts that a gate's decision uses, and the warnings about late, new or odd ones."""
    is_read = _is_read(settings, entry, gate)
    needs_past = gate not in RESERVE_GATE_HOURS or not (entry.is_own or CLASSIFIER in entry.needs)
    seen = _seen_at(outlook, gate)
    by_series = seen[seen["series"] != PARK_FORECAST].groupby("series")
    found = [_of_series(series, rows, outlook.day, needs_past) for series, rows in by_series if is_read(series)]
    return [used for used, _ in found if used], [warning for _, warning in found if warning]


def folder_warnings(outlook: Outlook, folder: ForecastFolder) -> Iterator[str]:
    """Yield a warning for the files that cannot be read, and for those that the last run has not learnt from."""
    for fault in folder.faults[:MOST_FAULTS]:
        yield f"it is made without forecasts that cannot be read: {fault}"
    if not folder.faults and (days := changed_days(outlook.project, RAW_MODEL, folder.digests)):
        yield f"the forecasts for {day_ranges(days)} have changed since the last run; `jointbid run` takes that in"
