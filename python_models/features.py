"""The paper's 110 base features and 288 interactions, as an Ibis expression."""

import math
from datetime import date
from functools import cache
from itertools import product

import ibis

from jointbid.delivery import BLOCKS
from jointbid.series import FORECASTS, FOREIGN_PRICES, GERMAN_PRICE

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
    """What each feature means, in the order of the table."""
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


def _calendar(day: ibis.Column, first_day: date) -> dict[str, ibis.Column]:
    weekday, day_of_year = (
        ((day.day_of_week.index() + 1) % 7).cast("float64"),
        day.day_of_year().cast("float64"),
    )
    year_angle, week_angle = 2 * math.pi * day_of_year / 365, 2 * math.pi * weekday / 7
    return {
        "weekday": weekday,
        "is_weekend": weekday.isin([0, 6]).cast("float64"),
        "day_of_year": day_of_year,
        "trend_days": day.delta(ibis.date(first_day), unit="day").cast("float64"),
        "year_sin": year_angle.sin(),
        "year_cos": year_angle.cos(),
        "week_sin": week_angle.sin(),
        "week_cos": week_angle.cos(),
    }


def _staging(name: str, **columns: str) -> ibis.Table:
    return ibis.table({"delivery_date": "date", **columns}, name=name, database="staging")


def _by_day(table: ibis.Table, lag_days: int, cells: dict[str, ibis.Scalar]) -> ibis.Table:
    """One row for each delivery day on which the values are used."""
    return table.group_by(used_on=(table.delivery_date + ibis.interval(days=lag_days)).cast("date")).agg(**cells)


@cache
def features_sql(first_day: date, information: str) -> str:
    """At the gate, the newest known prices and forecasts are those of the day before delivery."""
    days = _staging("delivery_days")
    blocks = _staging(
        "block_statistics", block_number="int32", series="string", mean_value="float64", std_value="float64"
    )
    fcr = _staging("fcr_prices", block_number="int32", price_eur_per_mw="float64")

    statistics = {
        name: blocks[f"{statistic}_value"].max(where=(blocks.series == series) & (blocks.block_number == block))
        for name, (series, statistic, block) in STATISTICS.items()
    }
    prices = {name: fcr.price_eur_per_mw.max(where=fcr.block_number == block) for name, block in FCR_PRICES.items()}
    known = (_by_day(blocks, 1 if information == "gate_closure" else 0, statistics), _by_day(fcr, 1, prices))
    joined = days
    for table in known:
        joined = joined.left_join(table, days.delivery_date == table.used_on)
    base = joined.select("delivery_date", *STATISTICS, *FCR_PRICES)
    interactions = {name: base[left] * base[right] for name, (left, right) in INTERACTIONS.items()}
    features = base.mutate(**_calendar(base.delivery_date, first_day), **interactions)
    return str(ibis.to_sql(features, dialect="duckdb"))
