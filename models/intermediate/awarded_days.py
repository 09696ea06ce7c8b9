from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.pipeline.variables import variables
from jointbid.python_models.declaring import by_delivery_day, traded_day
from jointbid.python_models.market_tables import market_parents

CODE = fingerprint("jointbid.python_models.awarded_days")


@model(
    "intermediate.awarded_days",
    description="As strategy_days, for awarded allocations that are not among the strategies. One row for each.",
    **by_delivery_day(batch_days=32),
    depends_on=market_parents(
        variables(), "intermediate.allocations", "intermediate.policy_awards", "staging.strategies"
    ),
    **traded_day(),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.awarded_days import awarded_frames
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    tables = resolved_market(context, context.var("market_tables"), "intermediate.allocations")
    awards = context.resolve_table("intermediate.policy_awards")
    strategies = context.resolve_table("staging.strategies")
    yield from or_no_rows(
        awarded_frames(context, tables, awards, strategies, batch_days(start, end)), kwargs["snapshot"]
    )
