from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.afrr_forecasts")
AFRR_TIMING = derived()["afrr_timing"]
PARENTS = ["staging.afrr_prices", "staging.fcr_prices", "staging.block_statistics"]
ISSUED = "staging.gate_forecasts" if derived()["takes_forecasts"] else ""


@model(
    "intermediate.afrr_forecasts",
    description="The forecast quantiles of aFRR's marginal price, which is the dearest bid that wins. One row per "
    "day on which policies offer, gate, direction and block.",
    enabled=derived()["needs_afrr_forecasts"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[*PARENTS, *filter(None, [ISSUED]), "intermediate.afrr_forecasts"],
    grain="(delivery_date, gate, market, block_number)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, gate, market, block_number))"),
    **described(
        delivery_date=DELIVERY_DATE,
        gate=(
            "TEXT",
            "The gate at which the forecast was made: fcr, at 08:00 on the day before delivery, or afrr, at "
            "09:00, when the day's FCR prices are known",
        ),
        market=("TEXT", "The direction of aFRR: afrr_up, which gives power to the grid, or afrr_down, which takes it"),
        block_number=(
            "INT",
            "Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 "
            "(20:00 to 24:00)",
        ),
        quantiles_eur_per_mw_h=(
            "DOUBLE[]",
            "Forecast quantiles of the marginal price in EUR per MW and hour, in rising order, at the levels that "
            "marts.afrr_calibration lists",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.markets.timing import Timing
    from jointbid.python_models.afrr_forecasts import quantile_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    timing, tables = Timing.model_validate(AFRR_TIMING), [*map(context.resolve_table, PARENTS)]
    issued = ISSUED and context.resolve_table(ISSUED)
    frames = quantile_frames(context, tables, batch_days(start, end), timing, kwargs.get("reserve_gates"), issued)
    yield from or_no_rows(frames, kwargs["snapshot"])
