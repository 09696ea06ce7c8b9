from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.unaided_forecasts")
UNAIDED_PLAN = derived()["unaided_plan"]


@model(
    "intermediate.unaided_forecasts",
    description="jointbid's own price forecast as of each market's gate, made without the user's forecasts. One "
    "row per quarter hour of each market whose price the user forecasts too.",
    enabled=derived()["takes_forecasts"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[
        "intermediate.unaided_forecasts",
        "staging.gate_forecasts",
        "staging.fcr_prices",
        *UNAIDED_PLAN["afrr_tables"],
        *UNAIDED_PLAN["auction_tables"],
    ],
    grain="(delivery_date, market, quarter_number)",
    audits=audits("not_null(columns := (value))"),
    **described(
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "The market whose price is forecast: fcr, afrr_up, afrr_down, day_ahead or ida1"),
        quarter_number=("INT", "Number of the quarter hour within its delivery day, from 1"),
        value=(
            "DOUBLE",
            "Forecast of the price: in EUR per MW for a block of FCR or an hour of aFRR, and in EUR/MWh for "
            "energy. For aFRR it is the median of the marginal price",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.unaided_forecasts import unaided_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    yield from or_no_rows(unaided_frames(context, UNAIDED_PLAN, batch_days(start, end)), kwargs["snapshot"])
