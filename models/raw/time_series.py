"""A blueprint for the raw tables of time series, which share one shape. One that the study does not use is disabled.

It makes raw.frequency, raw.day_ahead_prices, raw.foreign_prices, raw.forecasts, raw.fcr_prices, raw.afrr_prices,
raw.ida1_prices, raw.id_aep_prices, raw.id1_prices, raw.grid_limits, raw.trader_revenue, raw.trader_market_revenue,
raw.solar_output, raw.national_solar_output, raw.typical_solar_output and raw.solar_output_forecasts.
"""

from datetime import datetime
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext, model

from jointbid.markets.inputs import SERIES_BY_TABLE, TRADER_TABLES
from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import CONTENT_DIGEST, DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

# Readers and simulator count by their values: content_digest, and the digest in the table's origin.
CODE = fingerprint("jointbid.python_models.raw_series", without=("jointbid.inputs", "jointbid.markets.inputs"))
KEYS = dict.fromkeys(TRADER_TABLES, "(series, start_utc, minutes)")  # A month starts with its first day


def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.raw_series import origin_frames
    from jointbid.python_models.warehouse import as_query, batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    origin: Any = context.blueprint_var("origin")
    frames = origin_frames(context, str(context.blueprint_var("table")), batch_days(start, end), origin)
    for part in or_no_rows(frames, kwargs["snapshot"]):
        yield as_query(context, part, "raw_rows") if isinstance(part, pd.DataFrame) else part


for table in SERIES_BY_TABLE:
    model(
        f"raw.{table}",
        description="Time series as read or simulated. One row per series and interval that has a value.",
        enabled=derived()[f"origin_of_{table}"]["source"] != "none" or table in ("grid_limits", *TRADER_TABLES),
        blueprints=[{"table": table, "origin": derived()[f"origin_of_{table}"]}],
        **by_delivery_day(batch_days=512 if table != "frequency" else 64, start="@day_before(@first_day)"),
        depends_on=derived()[f"origin_of_{table}"].get("starts_from", []),
        grain=KEYS.get(table, "(series, start_utc)"),
        audits=audits(
            f"unique_combination_of_columns(columns := {KEYS.get(table, '(series, start_utc)')})",
            "not_null(columns := (value))",
        ),
        **described(
            delivery_date=DELIVERY_DATE,
            series=("TEXT", "Name of the series, made of its quantity and zone, such as day_ahead_price:DE-LU"),
            start_utc=("TIMESTAMP", "Start of the interval"),
            minutes=("DOUBLE", "Length of the interval, in minutes"),
            value=(
                "DOUBLE",
                "The series' value in the interval, in its own unit, such as EUR/MWh for energy prices and Hz for "
                "frequency",
            ),
            content_digest=CONTENT_DIGEST,
        ),
    )(execute)
