"""A comparison of folders of forecasts, which is fair only on the days that all of them cover."""

from collections.abc import Sequence

import pandas as pd

from jointbid.markets.forecast_series import LEAST_EARLIER_DAYS
from jointbid.utils.errors import InputError
from jointbid.utils.wording import day_ranges


def common_days(by_scenario: dict[str, pd.DataFrame]) -> set[pd.Timestamp]:
    """Return the scored days that have a forecast in each of some scenarios, or refuse if there are none."""
    covered = {name: set(days.loc[days["has_forecast"], "delivery_date"]) for name, days in by_scenario.items()}
    if common := set.intersection(*covered.values()):
        return common
    lines = [
        f"\n  {name} covers {day_ranges(day.date() for day in days) or 'none'}"
        + "".join(f"\n    {text}" for text in by_scenario[name]["forecast_warnings"].iloc[0].splitlines())
        for name, days in covered.items()
    ]
    raise InputError(
        f"--vary: no scored day is covered by all the forecasts, so they cannot be compared:{''.join(lines)}"
    )


def days_in_words(common: set[pd.Timestamp], scored: Sequence[pd.Timestamp]) -> str:
    """Return a sentence on the days of the comparison, or nothing if they are all the scored days."""
    if common >= set(scored):
        return ""
    return (
        f"Only the {len(common)} of {len(set(scored))} scored days count that all the forecasts cover. A forecast is "
        f"used once it has {LEAST_EARLIER_DAYS} earlier days, so it gains nothing on its own first days."
    )
