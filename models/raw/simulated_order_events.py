from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import ORDER_EVENT_COLUMNS, audits, by_delivery_day

CODE = fingerprint("jointbid.python_models.simulated_orders")


@model(
    "raw.simulated_order_events",
    description="Simulated order history around the day-ahead prices. One row per event.",
    enabled="@IF(@order_book_source = 'simulated', TRUE, FALSE)",
    **by_delivery_day(batch_days=32),
    grain="(order_id, revision)",
    audits=audits("unique_combination_of_columns(columns := (order_id, revision))"),
    **ORDER_EVENT_COLUMNS,
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.simulated_orders import event_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    prices = context.resolve_table("raw.day_ahead_prices")
    seed, product_minutes = int(str(context.var("simulation_seed"))), int(str(context.var("product_minutes")))
    frames = event_frames(context, prices, batch_days(start, end), seed, product_minutes)
    yield from or_no_rows(frames, kwargs["snapshot"])
