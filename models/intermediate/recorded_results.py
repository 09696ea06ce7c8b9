from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.recorded_results")


@model(
    "intermediate.recorded_results",
    description="The awards and trades of the real days that the user has stated, or that were traded live. One "
    "row per block of a reserve, per quarter hour of the day-ahead auction and IDA1, and per day and "
    "source of a later market.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(market, source, start_utc)",
    audits=audits("unique_combination_of_columns(columns := (market, source, start_utc))"),
    **described(
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "The market: fcr, afrr_up, afrr_down, day_ahead, ida1, ida2, ida3 or continuous"),
        source=(
            "TEXT",
            "Where the result comes from: `stated` by the user, or `live` for the journal of `jointbid trade`",
        ),
        start_utc=("TIMESTAMP", "Start of the block, quarter hour or day that the result is for"),
        minutes=("INT", "Length of the block, quarter hour or day that the result is for, in minutes"),
        block_number=("INT", "Number of a reserve's four-hour block, 1 to 6; NULL for energy"),
        mw=(
            "DOUBLE",
            "Reserve power awarded, or power bought, which is negative for a sale; NULL in a row for a whole day",
        ),
        mw_h=("DOUBLE", "Volume awarded or traded, in MW times hours, with purchases and sales both positive"),
        cash_eur=(
            "DOUBLE",
            "Sales less purchases, in a row for a whole day; NULL in other rows, or if a fill was stated without "
            "its price",
        ),
        price_eur_per_mw=(
            "DOUBLE",
            "Price that the user stated for an award: for FCR per block, and for aFRR per hour; NULL if none was "
            "stated",
        ),
        record_digest=(
            "TEXT",
            "Digest of the files of bids, awards and trades when a run or a bid last read them. jointbid uses it "
            "to notice that they have changed",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.recorded_results import result_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(result_frames(), kwargs["snapshot"])
