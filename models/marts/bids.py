from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import DELIVERY_DATE, LOOKS_AHEAD, RESTS_ON, SIMULATED_INPUTS, audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.bids")


@model(
    "marts.bids",
    description="What `jointbid bid` issued, whatever has changed since. One row per bid, product and price step. "
    "Sum MW only within one product, over the rows that are counted.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(bid_id, product, step_number)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, product, step_number))"),
    **described(
        bid_id=("TEXT", "Name of its file in the folder bids, which holds all of it"),
        delivery_date=DELIVERY_DATE,
        policy=("TEXT", "The policy that made it"),
        block_number=("INT", "FCR block, 1 to 6"),
        step_number=("INT", "From 1 in each block, by rising price"),
        product=("TEXT", "The block's name at regelleistung.net, or the local start of an auction's product"),
        offer_mw=("INT", "Offered in this step; 0 if the block has no offer"),
        price_eur_per_mw=("DOUBLE", "Lowest price accepted: for FCR a block, for aFRR an hour"),
        strategy_id=("TEXT", "MW of FCR in each of the six blocks; NULL if that depends on the clearing prices"),
        probability=("DOUBLE", "The classifier's probability for that strategy; NULL for other policies"),
        issued_utc=("TIMESTAMP", "When it was issued"),
        is_before_gate=("BOOLEAN", "Whether that was in time for the auction"),
        is_latest=("BOOLEAN", "Whether it is the last one issued for its day, policy and market"),
        study_name=("TEXT", "The project's study_name at the time"),
        mlflow_run_id=("TEXT", "The MLflow run behind it"),
        missing_inputs=("TEXT", "The inputs that it did without, or none"),
        looks_ahead=LOOKS_AHEAD,
        simulated_inputs=SIMULATED_INPUTS,
        rests_on=RESTS_ON,
        fallback=("TEXT", "Why `jointbid morning` could not bid as it was asked to; NULL if it could"),
        market=("TEXT", "fcr, afrr, day_ahead or ida1"),
        quantity_mw=("DOUBLE", "In an auction for energy: bought, or sold if negative"),
        start_utc=("TIMESTAMP", "The product's start of delivery"),
        minutes=("INT", "Its length"),
        is_counted=("BOOLEAN", "Whether the day's record holds it: the newest before its gate, or else the newest"),
        limit_eur_per_mwh=("DOUBLE", "The most that such a purchase pays, or the least that a sale takes; NULL if any"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.bids import bid_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(bid_frames(), kwargs["snapshot"])
