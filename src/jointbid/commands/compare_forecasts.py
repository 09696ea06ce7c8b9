"""A comparison of folders of forecasts, which is fair only on the days that all of them cover."""

from collections.abc import Iterable, Sequence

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


def days_in_words(common: set[pd.Timestamp], scored: Sequence[pd.Timestamp], every: Iterable[pd.DataFrame]) -> str:
    """Say how many scored days count in a comparison of forecasts, and on how many a forecast is too new to be used.

    `common` are the days that all forecasts cover, and `every` has each scenario's days. With nothing to say, the text
    is empty.
    """
    sentences = []
    if not common >= set(scored):
        sentences.append(
            f"Only {len(common)} of the {len(set(scored))} scored days count: those that all forecasts cover."
        )
    if learning := common & {day for days in every for day in days.loc[days["is_learning"], "delivery_date"]}:
        sentences.append(
            f"On {len(learning)} of the {len(common)} days a forecast gains nothing, because it is used only once it "
            f"has {LEAST_EARLIER_DAYS} earlier days in the study."
        )
    return " ".join(sentences)


def baseline_in_words(folder: str, own_days: pd.DataFrame) -> str:
    """Say that the project uses forecasts of its own, so that every difference is measured against those."""
    warnings = "".join(f" Its {text}." for text in own_days["forecast_warnings"].iloc[0].splitlines())
    return (
        f"The project itself uses the forecasts in {folder}, so the differences are against those. A vendor's own "
        f"worth is its profit less that of forecasts_dir=none.{warnings}"
    )
