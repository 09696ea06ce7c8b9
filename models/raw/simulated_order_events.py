from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import ORDER_EVENT_COLUMNS, audits, by_delivery_day
from jointbid.utils.fingerprints import fingerprint

# The simulator counts by its values, through the digest in the table's origin.
CODE = fingerprint("jointbid.python_models.simulated_orders", without=("jointbid.inputs",))
ORIGIN_OF_ORDER_EVENTS = derived()["origin_of_order_events"]


@model(
    "raw.simulated_order_events",
    description="Simulated order history around the day-ahead prices. One row per event.",
    enabled=derived()["book_source"] == "simulated",
    **by_delivery_day(batch_days=32),
    grain="(order_id, revision)",
    audits=audits("unique_combination_of_columns(columns := (order_id, revision))"),
    **ORDER_EVENT_COLUMNS,
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.inputs.simulator.probes import require_values
    from jointbid.python_models.simulated_orders import event_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    prices = context.resolve_table("raw.day_ahead_prices")
    origin, product_minutes = ORIGIN_OF_ORDER_EVENTS, int(str(context.var("product_minutes")))
    require_values("order_events", origin["values"])
    frames = event_frames(context, prices, batch_days(start, end), origin["seed"], product_minutes)
    yield from or_no_rows(frames, kwargs["snapshot"])
