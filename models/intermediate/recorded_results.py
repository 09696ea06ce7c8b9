from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.recorded_results")


@model(
    "intermediate.recorded_results",
    description="What the days' records say was won and traded, where that is stated or was traded live. One row per "
    "block of a reserve, per quarter hour of the day-ahead auction and IDA1, and per day and source of a later market.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(market, source, start_utc)",
    audits=audits("unique_combination_of_columns(columns := (market, source, start_utc))"),
    **described(
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "fcr, afrr_up, afrr_down, day_ahead, ida1, ida2, ida3 or continuous"),
        source=("TEXT", "stated, or live for the journal of `jointbid trade`"),
        start_utc=("TIMESTAMP", "Start of delivery"),
        minutes=("INT", "Its length"),
        block_number=("INT", "For a reserve: 1 to 6"),
        mw=("DOUBLE", "Awarded, or bought and negative if sold; NULL for a whole day"),
        mw_h=("DOUBLE", "MW times hours: awarded, or bought and sold"),
        cash_eur=("DOUBLE", "For a whole day: sales less purchases; NULL if a fill was stated without its price"),
        price_eur_per_mw=("DOUBLE", "For an award that was stated with it: for FCR a block, for aFRR an hour"),
        record_digest=("TEXT", "Of the record's files when they were read, by which a run sees a change"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.recorded_results import result_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(result_frames(), kwargs["snapshot"])
