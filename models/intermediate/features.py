from datetime import date
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.python_models.feature_names import describe_features

CODE = fingerprint("jointbid.python_models.features")


# FULL, because a day's row reads the day before: an incremental model would miss a late or restated day.
@model(
    "intermediate.features",
    description="The classifier's 398 features. One row per delivery day. A missing input leaves NULL.",
    enabled="@needs_features",
    depends_on=["staging.delivery_days", "staging.block_statistics", "staging.fcr_prices"],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="delivery_date",
    audits=audits("unique_values(columns := (delivery_date))", "not_null(columns := (weekday, trend_days))"),
    **described(delivery_date=DELIVERY_DATE, **{name: ("DOUBLE", text) for name, text in describe_features().items()}),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.features import feature_frame

    require(CODE)
    yield feature_frame(context, date.fromisoformat(str(context.var("first_day"))), str(context.var("information")))
