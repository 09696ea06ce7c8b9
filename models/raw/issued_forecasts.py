from datetime import datetime
from typing import Any

import pandas as pd
from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import CONTENT_DIGEST, DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

# The readers count by their values, through content_digest.
CODE = fingerprint("jointbid.python_models.raw_forecasts", without=("jointbid.inputs",))
FORECASTS_DIR = derived()["forecasts_folder"]


@model(
    "raw.issued_forecasts",
    description="The user's forecasts, as read from the folder of forecasts. One row per series, interval and "
    "time of issue.",
    enabled=derived()["takes_forecasts"],
    **by_delivery_day(batch_days=64),
    grain="(series, start_utc, minutes, issued_utc)",
    audits=audits("not_null(columns := (value, issued_utc))"),
    **described(
        delivery_date=DELIVERY_DATE,
        series=("TEXT", "Name of the user's forecast series, such as day_ahead_price_forecast:DE-LU or driver:gas"),
        start_utc=("TIMESTAMP", "Start of the interval that is forecast"),
        minutes=("DOUBLE", "Length of the interval that is forecast, in minutes"),
        value=("DOUBLE", "The forecast for the interval, in the unit of its series"),
        issued_utc=("TIMESTAMP", "When the forecast became known"),
        content_digest=CONTENT_DIGEST,
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.raw_forecasts import issued_frames
    from jointbid.python_models.warehouse import as_query, batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    for part in or_no_rows(issued_frames(FORECASTS_DIR, batch_days(start, end)), kwargs["snapshot"]):
        yield as_query(context, part, "raw_rows") if isinstance(part, pd.DataFrame) else part
