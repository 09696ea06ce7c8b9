from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import ORDER_EVENT_COLUMNS, audits, by_delivery_day
from jointbid.utils.fingerprints import fingerprint

# The readers count by their values, through content_digest.
CODE = fingerprint(
    "jointbid.python_models.raw_orders", without=("jointbid.inputs.inventory", "jointbid.inputs.readers")
)
ORIGIN_OF_ORDER_EVENTS = derived()["origin_of_order_events"]


@model(
    "raw.order_events",
    description="The order history from the user's files: EPEX's events, or snapshots turned into events. One row "
    "per event, repeated if the files repeat it.",
    enabled=derived()["book_source"] == "files",
    **by_delivery_day(batch_days=1),
    grain="(delivery_date, order_id, revision, transaction_utc)",
    audits=audits("not_null(columns := (order_id, side, transaction_utc))"),
    **ORDER_EVENT_COLUMNS,
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.raw_orders import event_queries
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    columns = kwargs["snapshot"].model.columns_to_types
    data_dir = ORIGIN_OF_ORDER_EVENTS["data_dir"]
    yield from or_no_rows(event_queries(batch_days(start, end), data_dir, columns), kwargs["snapshot"])
