from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.fcr_forecasts")
FCR_TIMING = derived()["fcr_timing"]
READS = {"fcr_prices": "staging.fcr_prices"} | (
    {"issued": "staging.gate_forecasts"} if derived()["takes_forecasts"] else {}
)


@model(
    "intermediate.fcr_forecasts",
    description="The forecast of FCR's clearing price, as of FCR's gate. One row per day on which policies offer, "
    "and block.",
    enabled=derived()["needs_fcr_forecasts"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[*READS.values(), "intermediate.fcr_forecasts"],
    grain="(delivery_date, block_number)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, block_number))"),
    **described(
        delivery_date=DELIVERY_DATE,
        block_number=(
            "INT",
            "Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 "
            "(20:00 to 24:00)",
        ),
        price_eur_per_mw=("DOUBLE", "Expected clearing price, per MW for the whole block"),
        low_eur_per_mw=(
            "DOUBLE",
            "The 5 % quantile of the clearing price, judged by the forecast's earlier errors; NULL while those "
            "are too few",
        ),
        high_eur_per_mw=(
            "DOUBLE",
            "The 95 % quantile of the clearing price, judged by the forecast's earlier errors; NULL while those "
            "are too few",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.markets.timing import Timing
    from jointbid.python_models.fcr_forecasts import fcr_forecast_frames
    from jointbid.python_models.published import OfferTables
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    tables, timing = OfferTables.resolved(READS, context.resolve_table), Timing.model_validate(FCR_TIMING)
    yield from or_no_rows(fcr_forecast_frames(context, tables, batch_days(start, end), timing), kwargs["snapshot"])
