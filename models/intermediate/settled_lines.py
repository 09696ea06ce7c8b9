from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.settled_lines")
PARENTS = ["intermediate.bid_lines", "raw.grid_limits", "staging.trading_settings"]


@model(
    "intermediate.settled_lines",
    description="What each line of the real bids won and earned, by the same code that settles the backtest. One "
    "row per row of bid_lines, and one for a day's calls of aFRR and for each item in the folder "
    "accounts.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    depends_on=PARENTS,
    grain="(bid_id, line_id)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, line_id))"),
    **described(
        bid_id=("TEXT", "The bid's name, as in marts.bids. A result without a bid is named by its day and its market"),
        line_id=(
            "TEXT",
            "Name of the line within its bid, as in bid_lines. For calls of aFRR and items in the folder accounts "
            "it is their source",
        ),
        delivery_date=DELIVERY_DATE,
        market=(
            "TEXT",
            "The market: fcr, afrr, day_ahead, ida1, ida2, ida3 or continuous. A row for other money has its item "
            "instead: afrr_energy, imbalance, fees, penalties or other",
        ),
        sold=("TEXT", "The market, with aFRR split into afrr_up and afrr_down"),
        block_number=(
            "INT",
            "Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 "
            "(20:00 to 24:00)",
        ),
        is_counted=(
            "BOOLEAN",
            "Whether the row counts in the day's record. Of several bids for one day and market, only the newest "
            "before the gate counts, or else the newest of all. Add up only rows that count",
        ),
        source=(
            "TEXT",
            "Where the result comes from: `published` prices, a result `stated` by the user, or `live` trading",
        ),
        offered_mw_h=(
            "DOUBLE",
            "Volume of the bid, in MW times hours: the reserve offered, or the energy to buy and to sell added "
            "together; 0 without a bid",
        ),
        won_mw=(
            "DOUBLE",
            "Reserve power awarded, or power bought in an auction, which is negative for a sale; NULL while the "
            "result is not known, and for the markets after IDA1 and other items",
        ),
        won_mw_h=(
            "DOUBLE",
            "Volume awarded or traded, in MW times hours, with purchases and sales both positive; NULL while the "
            "result is not known",
        ),
        revenue_eur=(
            "DOUBLE",
            "Money that the line earned, and negative if paid. It leaves out reserve that could not be delivered. "
            "NULL if the price is not known",
        ),
        undelivered_mw_h=(
            "DOUBLE",
            "Awarded reserve that could not be delivered because of grid limits or failed racks, in MW times hours",
        ),
        unpaid_eur=(
            "DOUBLE",
            "Payment lost for awarded reserve that could not be delivered. It leaves out the TSO's penalty, which "
            "counts only if it is stated in the folder accounts",
        ),
        unpriced_mw_h=(
            "DOUBLE",
            "Volume that was awarded, traded or called at a price that is not known, in MW times hours",
        ),
        doubt=(
            "TEXT",
            "Why the day's recorded calls of aFRR may differ from what was delivered; NULL if there is no such "
            "doubt, and in the rows of other markets",
        ),
        record_digest=(
            "TEXT",
            "Digest of the files of bids, awards and trades when a run or a bid last read them. jointbid uses it "
            "to notice that they have changed",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.settled_lines import settled_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = settled_frames(context, *map(context.resolve_table, PARENTS))
    yield from or_no_rows(frames, kwargs["snapshot"])
