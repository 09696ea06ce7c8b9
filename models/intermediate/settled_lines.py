from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.settled_lines")
PARENTS = ["intermediate.bid_lines", "raw.grid_limits", "staging.trading_settings"]


@model(
    "intermediate.settled_lines",
    description="What each row of bid_lines came to, cleared and paid by the code that settles the backtest. "
    "A day's calls of aFRR, and each item in the folder accounts, have a row too.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    depends_on=PARENTS,
    grain="(bid_id, line_id)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, line_id))"),
    **described(
        bid_id=("TEXT", "As in bid_lines"),
        line_id=("TEXT", "As in bid_lines"),
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "As in bid_results"),
        sold=("TEXT", "The same, with aFRR as afrr_up or afrr_down"),
        block_number=("INT", "Block, 1 to 6"),
        is_counted=("BOOLEAN", "Whether the day's record holds it"),
        source=("TEXT", "published, stated or live"),
        offered_mw_h=("DOUBLE", "MW times hours that were bid"),
        won_mw=("DOUBLE", "Awarded, or bought in an auction; NULL while that is open"),
        won_mw_h=("DOUBLE", "MW times hours that were awarded or traded; NULL while that is open"),
        revenue_eur=("DOUBLE", "What that is paid; NULL if its price is not known"),
        undelivered_mw_h=("DOUBLE", "The part of an award that could not be delivered"),
        unpaid_eur=("DOUBLE", "What that part would have been paid"),
        unpriced_mw_h=("DOUBLE", "The part of won_mw_h whose price is not known"),
        doubt=("TEXT", "As in bid_results"),
        record_digest=("TEXT", "Of the record's files when they were read, by which a run sees a change"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.settled_lines import settled_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = settled_frames(context, *map(context.resolve_table, PARENTS))
    yield from or_no_rows(frames, kwargs["snapshot"])
