from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.cleared_bids")
PARENTS = ["marts.bids", "staging.fcr_prices", "staging.afrr_prices" if derived()["offers_afrr"] else ""]


@model(
    "intermediate.cleared_bids",
    description="What the issued offers of reserves win at the published prices. One row per bid, product and step.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    depends_on=[name for name in PARENTS if name],
    grain="(bid_id, product, step_number)",
    audits=audits("unique_combination_of_columns(columns := (bid_id, product, step_number))"),
    **described(
        bid_id=("TEXT", "As in bids"),
        product=("TEXT", "The block's name at regelleistung.net"),
        step_number=("INT", "From 1 in each block, by rising price"),
        awarded_mw=("INT", "The whole step if it wins; 0 if it loses, or if the study does not have the result yet"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.cleared_bids import cleared_frames
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    tables = [name and context.resolve_table(name) for name in PARENTS]
    yield from or_no_rows(cleared_frames(context, *tables), kwargs["snapshot"])
