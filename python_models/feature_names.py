"""The names and meanings of the paper's 110 base features and 288 interactions."""

from collections.abc import Mapping
from itertools import product

from jointbid.markets.delivery import BLOCKS
from jointbid.markets.forecast_series import series_of_group
from jointbid.markets.series import FORECASTS, FOREIGN_PRICES, GERMAN_PRICE
from jointbid.utils.errors import InputError

BLOCK_NUMBERS = range(1, BLOCKS + 1)
# By the name in staging.block_statistics: the start of the feature's name, and its unit.
DRIVERS = {
    series: ("price_" + series.partition(":")[2].lower().replace("-", "_"), "eur_per_mwh")
    for series in (GERMAN_PRICE, *FOREIGN_PRICES)
} | {forecast: (forecast.removesuffix("_forecast"), "mw") for forecast in FORECASTS}

STATISTICS = {
    f"{name}_{statistic}_b{block}_{unit}": (series, statistic, block)
    for (series, (name, unit)), statistic, block in product(DRIVERS.items(), ("mean", "std"), BLOCK_NUMBERS)
}
FCR_PRICES = {f"fcr_b{block}_eur_per_mw": block for block in BLOCK_NUMBERS}
CALENDAR = {
    "weekday": "0 on Sunday to 6 on Saturday",
    "is_weekend": "1 on Saturday and Sunday, else 0",
    "day_of_year": "1 on the first of January",
    "trend_days": "Days since the study's first day",
    "year_sin": "Sine of the day of the year",
    "year_cos": "Cosine of the day of the year",
    "week_sin": "Sine of the weekday",
    "week_cos": "Cosine of the weekday",
}
INTERACTIONS = {
    f"{name}_b{block}_x_fcr_b{fcr_block}": (f"{name}_mean_b{block}_{unit}", fcr_price)
    for (name, unit), block, (fcr_price, fcr_block) in product(DRIVERS.values(), BLOCK_NUMBERS, FCR_PRICES.items())
}


def describe_features() -> dict[str, str]:
    """Return the meaning of each of the paper's features by its name, in the order of the table's columns."""
    when = "of the day before delivery, or of the delivery day if `information` says so"
    return (
        {
            name: f"The {stat} of hourly {series} in block {block} {when}"
            for name, (series, stat, block) in STATISTICS.items()
        }
        | {name: f"FCR price in block {block} of the day before delivery" for name, block in FCR_PRICES.items()}
        | CALENDAR
        | {name: f"{left} times {right}" for name, (left, right) in INTERACTIONS.items()}
    )


def group_of(name: str) -> str:
    """Return the group, as the setting feature_groups names it, to which one of the paper's features belongs."""
    if name in STATISTICS:
        series = STATISTICS[name][0]
        return "prices" if series == GERMAN_PRICE else "forecasts" if series in FORECASTS else "foreign_prices"
    return "fcr_prices" if name in FCR_PRICES else "calendar" if name in CALENDAR else "interactions"


def issued_features(groups: Mapping[str, Mapping[str, str]]) -> dict[str, tuple[str, int]]:
    """Return the series and block of each feature that some groups take from the user's forecasts."""
    names = (series for group, own in groups.items() if not own for series in series_of_group(group))
    return {
        f"own_{series.removesuffix('-LU').removesuffix(':DE').replace(':', '_')}_b{block}": (series, block)
        for series, block in product(names, BLOCK_NUMBERS)
    }


def chosen_features(groups: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """Return the meaning of each feature in the chosen `groups`, by its name.

    The paper's features come first, then those from the user's forecasts, and then the project's own SQL features.
    """
    chosen = {name: text for name, text in describe_features().items() if group_of(name) in groups}
    for name, (series, block) in issued_features(groups).items():
        chosen[name] = f"The mean of the user's {series} in block {block}, as FCR's gate saw it"
    for group, own in groups.items():
        if twice := own.keys() & chosen.keys():
            raise InputError(f"models/features/{group}.sql: another group already has a feature {min(twice)}.")
        chosen |= {name: text or f"From features.{group}" for name, text in own.items()}
    return chosen
