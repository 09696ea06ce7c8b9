from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.pipeline.variables import variables
from jointbid.python_models.declaring import DELIVERY_DATE, STRATEGY_ID, audits, by_delivery_day, described
from jointbid.python_models.market_tables import market_parents

CODE = fingerprint("jointbid.python_models.traces")


@model(
    "intermediate.traces",
    description="Trades and SoC paths as lists, which the marts unfold. One row per traced strategy-day.",
    **by_delivery_day(batch_days=32),
    depends_on=market_parents(variables(), "intermediate.allocations", "intermediate.traced_strategies"),
    grain="(delivery_date, strategy_id)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, strategy_id))"),
    **described(
        delivery_date=DELIVERY_DATE,
        strategy_id=STRATEGY_ID,
        trade_seconds=("INT[]", "For each trade: its time since trading_start_hour"),
        trade_markets=("TEXT[]", "For each trade: day_ahead, ida1 or continuous"),
        trade_start_seconds=("INT[]", "For each trade: its start of delivery, since midnight"),
        trade_length_seconds=("INT[]", "For each trade: its length of delivery"),
        trade_order_ids=("BIGINT[]", "For each trade: the initial_id of the matched order; negative if there is none"),
        trade_prices_eur_per_mwh=("DOUBLE[]", "For each trade: its price"),
        trade_quantities_mw=("DOUBLE[]", "For each trade: its quantity, positive for a purchase"),
        positions_mw=("DOUBLE[]", "For each product: the final position, positive for charging"),
        corridor_min_mwh=("DOUBLE[]", "For each product: the lowest SoC allowed"),
        corridor_max_mwh=("DOUBLE[]", "For each product: the highest SoC allowed"),
        soc_mwh=("DOUBLE[]", "For each minute: the SoC at its end"),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.traces import trace_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    tables = resolved_market(context, context.var("market_tables"), "intermediate.allocations")
    wanted = context.resolve_table("intermediate.traced_strategies")
    yield from or_no_rows(trace_frames(context, tables, wanted, batch_days(start, end)), kwargs["snapshot"])
