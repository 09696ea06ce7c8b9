from datetime import date
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.python_models.feature_names import chosen_features, issued_features
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.features")
GROUPS = derived()["features_by_group"]
OWN_GROUPS = [f"features.{group}" for group, own in GROUPS.items() if own]
ISSUED = ["staging.gate_forecasts"] if issued_features(GROUPS) else []


# FULL, because a day's row reads the day before: an incremental model would miss a late or restated day.
@model(
    "intermediate.features",
    description="The classifier's features, as feature_groups chooses them. One row per delivery day. "
    "A missing input leaves NULL.",
    enabled=derived()["needs_features"],
    depends_on=["staging.delivery_days", "staging.block_statistics", "staging.fcr_prices", *OWN_GROUPS, *ISSUED],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="delivery_date",
    audits=audits("unique_values(columns := (delivery_date))"),
    **described(
        delivery_date=DELIVERY_DATE, **{name: ("DOUBLE", text) for name, text in chosen_features(GROUPS).items()}
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.features import chosen_frame
    from jointbid.utils.fingerprints import require

    require(CODE)
    first_day, information = date.fromisoformat(str(context.var("first_day"))), str(context.var("information"))
    yield chosen_frame(context, first_day, information, GROUPS)
