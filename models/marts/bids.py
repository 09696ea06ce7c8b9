from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, LOOKS_AHEAD, RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.bids")


@model(
    "marts.bids",
    description="The bids that `jointbid bid` issued, as they were at the time. One row per bid, product and "
    "price step. Sum MW only within one product, over the rows where is_counted is true.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(bid_id, product, step_number)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, product, step_number))"),
    **described(
        bid_id=("TEXT", "Name of the bid, which is that of its file in the folder bids. That file holds the whole bid"),
        delivery_date=DELIVERY_DATE,
        policy=("TEXT", "Name of the policy that made the bid, such as LCS or Stacked"),
        block_number=(
            "INT",
            "Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 "
            "(20:00 to 24:00)",
        ),
        step_number=(
            "INT",
            "Number of the price step within its block's offer, from 1 for the cheapest. An order for energy "
            "always has 1",
        ),
        product=(
            "TEXT",
            "Name of the product: for a reserve the block's name at regelleistung.net, and for energy the local "
            "start of delivery",
        ),
        offer_mw=(
            "INT",
            "Reserve power offered in this price step; 0 if the block has no offer, and NULL for an order for energy",
        ),
        price_eur_per_mw=(
            "DOUBLE",
            "Lowest price that the step accepts: for FCR per MW for the whole block, and for aFRR per MW and "
            "hour; NULL for an order for energy",
        ),
        strategy_id=(
            "TEXT",
            "MW of FCR offered in each of the day's six blocks, such as 8-8-8-8-0-5; NULL if the MW depend on the "
            "clearing prices, or if the bid is for another market",
        ),
        probability=(
            "DOUBLE",
            "The classifier's probability, from 0 to 1, that the bid's strategy is the best of its pool; NULL for "
            "a policy that uses no classifier",
        ),
        issued_utc=("TIMESTAMP", "When the bid was issued"),
        is_before_gate=("BOOLEAN", "Whether the bid was issued before its auction closed"),
        is_latest=("BOOLEAN", "Whether this is the last bid that was issued for its day, policy and market"),
        study_name=("TEXT", "The project's setting study_name when the bid was issued"),
        mlflow_run_id=(
            "TEXT",
            "ID of the MLflow run of the classifier or policy that made the bid; empty if there is none",
        ),
        missing_inputs=("TEXT", "The inputs that were missing when the bid was made, or `none`"),
        looks_ahead=LOOKS_AHEAD,
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        fallback=(
            "TEXT",
            "Why `jointbid morning` issued a fallback in place of the bid that it was asked for; NULL if the row "
            "is no fallback",
        ),
        market=("TEXT", "The auction that the bid is for: fcr, afrr, day_ahead or ida1"),
        quantity_mw=(
            "DOUBLE",
            "Power ordered in an auction for energy: positive to buy, and negative to sell; NULL for a reserve",
        ),
        start_utc=("TIMESTAMP", "Start of the product's delivery period"),
        minutes=("INT", "Length of the product's delivery period, in minutes"),
        is_counted=(
            "BOOLEAN",
            "Whether the row counts in the day's record. Of several bids for one day and market, only the newest "
            "before the gate counts, or else the newest of all. Add up only rows that count",
        ),
        limit_eur_per_mwh=(
            "DOUBLE",
            "Limit price of an order for energy: the most that a purchase pays, or the least that a sale accepts; "
            "NULL if it accepts any price, and for a reserve",
        ),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.bids import bid_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(bid_frames(), kwargs["snapshot"])
