from datetime import datetime
from pathlib import Path
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.experiments.policies.names import own_digest
from jointbid.pipeline.variables import variables
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.python_models.market_tables import AfrrTables

CODE = fingerprint("jointbid.python_models.policy_offers")
OWN_POLICIES = own_digest(Path(__file__).parents[2])


@model(
    "intermediate.policy_offers",
    description="What the policies beyond the paper's offer. One row per day, policy, market, block and price step.",
    **by_delivery_day(batch_days=128),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[
        "intermediate.policy_offers",
        "intermediate.features",
        "intermediate.strategy_profits",
        "staging.fcr_prices",
        "staging.reserve_room",
        *(AfrrTables() if variables()["afrr"] else ()),
    ],
    grain="(delivery_date, policy, market, block_number, step_number)",
    audits=audits(
        "unique_combination_of_columns(columns := (delivery_date, policy, market, block_number, step_number))"
    ),
    **described(
        delivery_date=DELIVERY_DATE,
        policy=("TEXT", "The policy's NAME"),
        policy_number=("INT", "From 1: jointbid's policies, then the project's own"),
        market=("TEXT", "fcr, afrr_up or afrr_down"),
        block_number=("INT", "Block, 1 to 6"),
        step_number=("INT", "From 1 in each block, by rising price"),
        offer_mw=("INT", "Offered in this step; 0 if the block has no offer"),
        price_eur_per_mw=("DOUBLE", "Lowest price accepted: for FCR a block, for aFRR an hour"),
        has_hindsight=("BOOLEAN", "Whether the policy is a benchmark that knows the day's reserve prices"),
        fault=("TEXT", "Why the policy gave no offer, in a row of block 0; else NULL"),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.market_tables import resolved_afrr
    from jointbid.python_models.policy_offers import OfferTables, offer_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows

    require(CODE)
    tables = OfferTables(
        features=context.resolve_table("intermediate.features"),
        profits=context.resolve_table("intermediate.strategy_profits"),
        fcr_prices=context.resolve_table("staging.fcr_prices"),
        room=context.resolve_table("staging.reserve_room"),
        afrr=resolved_afrr(context) if context.var("afrr") else None,
    )
    settings = {
        "first_day": context.var("first_day"),
        "information": context.var("information"),
        "window_days": context.var("window_days"),
        "power_mw": context.var("reserve_power_mw"),
        "max_fcr_share": context.var("max_fcr_share"),
        "corridor_margin_mwh": context.var("corridor_margin_mwh"),
        "fcr_levels_mw": context.var("fcr_levels_mw"),
    }
    frames = offer_frames(context, tables, batch_days(start, end), settings, OWN_POLICIES, stores_faults=True)
    yield from or_no_rows(frames, kwargs["snapshot"])
