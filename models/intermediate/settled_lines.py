from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.settled_lines")


@model(
    "intermediate.settled_lines",
    description="What each row of bid_lines came to, cleared and paid by the code that settles the backtest.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    depends_on=["intermediate.bid_lines"],
    grain="(bid_id, line_id)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, line_id))"),
    **described(
        bid_id=("TEXT", "As in bid_lines"),
        line_id=("TEXT", "As in bid_lines"),
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous"),
        source=("TEXT", "published, stated or live"),
        offered_mw_h=("DOUBLE", "MW times hours that were bid"),
        won_mw_h=("DOUBLE", "MW times hours that were awarded or traded; NULL while that is open"),
        revenue_eur=("DOUBLE", "What that is paid; NULL if its price is not known"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.settled_lines import settled_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = settled_frames(context, context.resolve_table("intermediate.bid_lines"))
    yield from or_no_rows(frames, kwargs["snapshot"])
