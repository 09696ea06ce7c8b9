from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, STRATEGY_ID, audits, by_delivery_day, described
from jointbid.version import fingerprint

CODE = fingerprint("jointbid.python_models.strategy_days")


@model(
    "intermediate.strategy_days",
    description="The rolling intrinsic's results. One row per strategy and day with an order book and frequency.",
    **by_delivery_day(batch_days=8),
    grain="(delivery_date, strategy_id)",
    audits=audits(
        "unique_combination_of_columns(columns := (delivery_date, strategy_id))",
        "money_reconciles",
        "energy_reconciles",
    ),
    **described(
        delivery_date=DELIVERY_DATE,
        strategy_id=STRATEGY_ID,
        intraday_profit_eur=("DOUBLE", "Sales less purchases, fees and degradation, plus settlement"),
        sales_eur=("DOUBLE", "Value of all energy sold"),
        purchases_eur=("DOUBLE", "Value of all energy bought"),
        fees_eur=("DOUBLE", "Exchange fees on all trades"),
        degradation_cost_eur=("DOUBLE", "Wear on the final schedule"),
        settlement_eur=("DOUBLE", "Value of the end-of-day SoC gap, less the cost of undelivered energy"),
        charged_mwh=("DOUBLE", "Energy that the final schedule takes from the grid"),
        discharged_mwh=("DOUBLE", "Energy that the final schedule gives to the grid"),
        drift_mwh=("DOUBLE", "Change in SoC from FCR activation"),
        undelivered_charge_mwh=("DOUBLE", "Energy that the battery was too full to store"),
        undelivered_discharge_mwh=("DOUBLE", "Energy that the battery was too empty to release"),
        final_soc_mwh=("DOUBLE", "SoC at the end of the day"),
        cycles=("DOUBLE", "Scheduled throughput over twice the capacity"),
        corridor_violation_minutes=("DOUBLE", "Time outside the FCR corridor"),
        corridor_violation_mwh=("DOUBLE", "Largest distance outside the FCR corridor"),
        trades=("INT", "Matches with an order"),
        solves=("INT", "Intrinsic problems solved"),
        recovery_solves=("INT", "Solves whose limits had to be loosened"),
        milp_solves=("INT", "Solves by HiGHS: those past the fast solver's node budget, or all"),
        crossed_books=("INT", "Times that a solve left a product alone because its book was crossed"),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.strategy_days import figure_frames
    from jointbid.python_models.trading_days import MarketTables
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.version import require

    require(CODE)
    tables = MarketTables(
        settings=context.resolve_table("staging.trading_settings"),
        products=context.resolve_table("staging.products"),
        snapshots=context.resolve_table("intermediate.book_snapshots"),
        drift=context.resolve_table("intermediate.fcr_drift"),
    )
    frames = figure_frames(context, tables, context.resolve_table("staging.strategies"), batch_days(start, end))
    yield from or_no_rows(frames, kwargs["snapshot"])
