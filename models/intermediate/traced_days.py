from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import SETTLED, TRACES, by_delivery_day, traded_day
from jointbid.python_models.market_tables import market_parents, names_in
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.traces")
MARKET_TABLES = derived()["market_tables"]
STATIC_PLAN = derived()["static_plan"]


@model(
    "intermediate.traced_days",
    description="The trades and SoC paths of the strategies in the setting trace_strategies, and of the one that "
    "the policy SB chooses. One row per day and strategy.",
    enabled="intermediate.traced_days" in derived()["traced_tables"],
    **by_delivery_day(batch_days=64 * derived()["batch_growth"]),
    depends_on=market_parents(derived(), *names_in(derived()["static_plan"].get("reads", {}))),
    **traded_day("traces_reconcile", **SETTLED, **TRACES),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from sqlmesh.utils.date import to_date

    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.traces import requested_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = requested_frames(
        context,
        resolved_market(context, MARKET_TABLES),
        context.var("trace_strategies") or [],
        STATIC_PLAN,
        batch_days(start, end),
        to_date(kwargs["snapshot"].model.end),  # As a variable, last_day would give a new table every morning
    )
    yield from or_no_rows(frames, kwargs["snapshot"])
