"""The five raw tables of time series, which share one shape."""

from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import CONTENT_DIGEST, DELIVERY_DATE, audits, by_delivery_day, described

CODE = fingerprint("jointbid.python_models.raw_series")


@model(
    "raw.@{table}",
    description="Time series as read or simulated. One row per series and interval that has a value.",
    blueprints=[
        {"table": "day_ahead_prices", "source_setting": "day_ahead_price_source"},
        {"table": "foreign_prices", "source_setting": "day_ahead_price_source"},
        {"table": "forecasts", "source_setting": "forecast_source"},
        {"table": "fcr_prices", "source_setting": "fcr_price_source"},
        {"table": "frequency", "source_setting": "frequency_source"},
    ],
    **by_delivery_day(batch_days=64, start="@day_before(@first_day)"),
    grain="(series, start_utc)",
    audits=audits("unique_combination_of_columns(columns := (series, start_utc))", "not_null(columns := (value))"),
    **described(
        delivery_date=DELIVERY_DATE,
        series=("TEXT", "Quantity and zone, such as day_ahead_price:DE-LU"),
        start_utc=("TIMESTAMP", "Start of the interval"),
        minutes=("DOUBLE", "Length of the interval"),
        value=(
            "DOUBLE",
            "EUR/MWh for day-ahead prices, MW for forecasts, EUR/MW a block for FCR, Hz for frequency",
        ),
        content_digest=CONTENT_DIGEST,
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.raw_series import series_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    table = str(context.blueprint_var("table"))
    source = str(context.var(str(context.blueprint_var("source_setting"))))
    data_dir, seed = str(context.var("data_dir")), int(str(context.var("simulation_seed")))
    frames = series_frames(table, batch_days(start, end), source, data_dir, seed)
    yield from or_no_rows(frames, kwargs["snapshot"])
