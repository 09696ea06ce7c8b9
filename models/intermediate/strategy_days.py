from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import by_delivery_day, traded_day
from jointbid.python_models.market_tables import MARKET

CODE = fingerprint("jointbid.python_models.strategy_days")


@model(
    "intermediate.strategy_days",
    description="The rolling intrinsic's results. One row per strategy and day with an order book and frequency.",
    **by_delivery_day(batch_days=8),
    depends_on=MARKET.and_parents("staging.strategies"),
    **traded_day(),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models import market_tables
    from jointbid.python_models.strategy_days import figure_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    tables = market_tables.MARKET.resolved(context.resolve_table)
    frames = figure_frames(context, tables, context.resolve_table("staging.strategies"), batch_days(start, end))
    yield from or_no_rows(frames, kwargs["snapshot"])
