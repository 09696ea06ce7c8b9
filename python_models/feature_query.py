"""The query for the classifier's features, built with Ibis."""

import math
from datetime import date
from functools import cache

import ibis

from jointbid.python_models.feature_names import FCR_PRICES, INTERACTIONS, STATISTICS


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
    """Aggregate a table into one row of `cells` for each day, keyed by the day `lag_days` later that uses them."""
    return table.group_by(used_on=(table.delivery_date + ibis.interval(days=lag_days)).cast("date")).agg(**cells)


@cache
def features_sql(first_day: date, information: str) -> str:
    """Build the DuckDB query that gives the paper's features, with a row for each delivery day.

    With the `information` gate_closure, prices and forecasts are those of the day before delivery, which are the newest
    at FCR's gate. With delivery_day, they are the day's own. FCR prices are always those of the day before.
    """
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
