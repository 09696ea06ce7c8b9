from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.pipeline.variables import variables
from jointbid.python_models.declaring import by_delivery_day, traded_day
from jointbid.python_models.market_tables import market_parents

CODE = fingerprint("jointbid.python_models.strategy_days")


@model(
    "intermediate.strategy_days",
    description="What energy trading earns. One row per strategy and day with frequency and an order book or index.",
    **by_delivery_day(batch_days=8 if variables()["market_tables"]["snapshots"] else 32),
    depends_on=market_parents(variables(), "staging.strategy_allocations", "staging.strategies"),
    **traded_day(),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.strategy_days import figure_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    tables = resolved_market(context, context.var("market_tables"), "staging.strategy_allocations")
    frames = figure_frames(context, tables, context.resolve_table("staging.strategies"), batch_days(start, end))
    yield from or_no_rows(frames, kwargs["snapshot"])
