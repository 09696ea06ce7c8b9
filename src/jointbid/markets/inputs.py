"""The registry of inputs, which lists each raw table with its series and the setting that chooses its source.

The raw models, the checks, the table of coverage, the labels and the command line all read this one list.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from jointbid.markets.reserves import AFRR_PRICES
from jointbid.markets.series import (
    FCR_PRICE,
    FORECASTS,
    FOREIGN_PRICES,
    FREQUENCY,
    GERMAN_PRICE,
    GERMAN_ZONES,
    IDA1_PRICE,
    PARK_FORECAST,
    PARK_OUTPUT,
    RECENT_SOLAR_DAYS,
    SOLAR_ACTUAL,
    TRADER_MARKETS,
    TRADER_REVENUE,
    TYPICAL_OUTPUT,
    TYPICAL_PER_MWP,
)

Variables = Mapping[str, Any]


@dataclass(frozen=True)
class Input:
    """One input of a study, such as the FCR prices, and the raw table that stores it.

    Each input has a table of its own, so that a corrected file rebuilds only the models that read that table.
    """

    table: str
    group: str  # In `--simulate` and in the column simulated_inputs
    source_setting: str
    series: tuple[str, ...]
    # A day is left out without a `required` input. A `driver` gives features. An `optional` one may have gaps.
    # An `exception` is there only when it applies, so it has no coverage, and no source setting of its own.
    role: Literal["required", "driver", "optional", "exception"]
    is_used: Callable[[Variables], bool] = lambda settings: True
    shown_as: tuple[str, ...] = ()  # Only if data_coverage and `--without` do not go by the series
    simulated_from: tuple[str, ...] = ()  # The raw tables that its simulation starts from
    reach_days: int = 0  # How many later days a plain incremental model works out from each of its days

    @property
    def names(self) -> tuple[str, ...]:
        """The names under which the table data_coverage lists this input. An `exception` has none."""
        return () if self.role == "exception" else self.shown_as or self.series


def _trades_at(index: str) -> Callable[[Variables], bool]:
    return lambda settings: (settings["continuous_market"], settings["intraday_index"]) == ("index", index)


def solar_profile_of(settings: Variables) -> str:
    """Return where a park's output comes from: the setting solar_profile, `simulated`, or `none` without a park."""
    if not settings.get("solar_mwp"):
        return "none"
    return "simulated" if settings["solar_source"] == "simulated" else str(settings["solar_profile"])


def _solar(table: str, series: tuple[str, ...], shown_as: str, *profiles: str) -> Input:
    return Input(
        table,
        "solar",
        "solar_source",
        series,
        "required",
        lambda settings: solar_profile_of(settings) in profiles,
        shown_as=(shown_as,),
        reach_days=RECENT_SOLAR_DAYS[-1],
    )


ORDER_BOOK = Input(
    "order_events",
    "order-books",
    "order_book_source",
    (),
    "required",
    lambda settings: settings["continuous_market"] == "order_book",
    shown_as=("order_book",),
    simulated_from=("day_ahead_prices",),
)
GRID_LIMITS = Input(
    "grid_limits",
    "grid-limits",
    "",
    ("import_limit", "export_limit"),
    "exception",
    lambda settings: bool(settings["data_dir"] or settings.get("limits_dir")),
)
TRADER = Input(
    TRADER_REVENUE, "trader-revenue", "", (TRADER_REVENUE,), "exception", lambda settings: bool(settings["data_dir"])
)
# A table of its own, because the models of 0.4 take every row of the other for a total.
TRADER_BY_MARKET = replace(TRADER, table="trader_market_revenue", series=tuple(TRADER_MARKETS.values()))
TRADER_TABLES = (TRADER.table, TRADER_BY_MARKET.table)  # No decision reads these
OWN_SOLAR, NATIONAL_SOLAR, TYPICAL_YEAR = SOLAR_PROFILES = (
    _solar("solar_output", (PARK_OUTPUT,), PARK_OUTPUT, "files", "simulated"),
    _solar("national_solar_output", tuple(f"{SOLAR_ACTUAL}:{zone}" for zone in GERMAN_ZONES), SOLAR_ACTUAL, "national"),
    _solar("typical_solar_output", (TYPICAL_OUTPUT, TYPICAL_PER_MWP), TYPICAL_OUTPUT, "typical_year"),
)
PARK_FORECASTS = Input(
    "solar_output_forecasts",
    "solar",
    "solar_source",
    (PARK_FORECAST,),
    "exception",
    lambda settings: solar_profile_of(settings) != "none",
)
INPUTS = (
    ORDER_BOOK,
    Input("frequency", "frequency", "frequency_source", (FREQUENCY,), "required"),
    Input("day_ahead_prices", "day-ahead-prices", "day_ahead_price_source", (GERMAN_PRICE,), "driver"),
    Input("foreign_prices", "day-ahead-prices", "day_ahead_price_source", FOREIGN_PRICES, "driver"),
    Input(
        "forecasts",
        "forecasts",
        "forecast_source",
        tuple(f"{forecast}:{zone}" for forecast in FORECASTS for zone in GERMAN_ZONES),
        "driver",
        shown_as=FORECASTS,
    ),
    Input("fcr_prices", "fcr-prices", "fcr_price_source", (FCR_PRICE,), "required"),
    Input(
        "ida1_prices",
        "ida-prices",
        "ida_price_source",
        (IDA1_PRICE,),
        "optional",
        lambda settings: "ida1" in settings["auctions"],
        simulated_from=("day_ahead_prices",),
    ),
    *(
        Input(
            f"{index}_prices",
            "index-prices",
            "index_price_source",
            (f"{index}_price:DE",),
            "required",
            _trades_at(index),
            simulated_from=("day_ahead_prices", "ida1_prices"),
        )
        for index in ("id_aep", "id1")
    ),
    Input(
        "afrr_prices", "afrr-prices", "afrr_price_source", AFRR_PRICES, "optional", lambda settings: settings["afrr"]
    ),
    *SOLAR_PROFILES,
    PARK_FORECASTS,
    GRID_LIMITS,
    TRADER,
    TRADER_BY_MARKET,
)

SOURCE_SETTINGS = {each.group: each.source_setting for each in INPUTS if each.source_setting}
SOURCE_OF_TABLE = {each.table: each.source_setting for each in INPUTS}
REACH_DAYS = {each.table: each.reach_days for each in INPUTS}
SERIES_BY_TABLE = {each.table: each.series for each in INPUTS if each.series}
TABLE_OF_SERIES = {series: each.table for each in INPUTS for series in each.series}


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]|s$", "", name.lower())


def names_meant(text: str) -> list[str]:
    """List the names in the table data_coverage that a user's text stands for.

    The text may be such a name, a raw table, a group of inputs, or a source setting without its `_source`. Case,
    punctuation and a final s are ignored.
    """
    return [
        name
        for each in INPUTS
        for name in each.names
        if _plain(text) in map(_plain, (name, each.table, each.group, each.source_setting.removesuffix("_source")))
    ]


def group_meant(text: str) -> str | None:
    """Return the group of inputs that a user's text stands for, or None unless it stands for a whole group."""
    return next((group for group in SOURCE_SETTINGS if names_meant(group) == names_meant(text)), None)
