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
    description="aFRR's marginal price as it was expected. One row per policy day, gate, direction and block.",
    enabled=derived()["needs_afrr_forecasts"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[*PARENTS, *filter(None, [ISSUED]), "intermediate.afrr_forecasts"],
    grain="(delivery_date, gate, market, block_number)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, gate, market, block_number))"),
    **described(
        delivery_date=DELIVERY_DATE,
        gate=("TEXT", "fcr, or afrr, by which the day's FCR prices are known"),
        market=("TEXT", "afrr_up or afrr_down"),
        block_number=("INT", "Block, 1 to 6"),
        quantiles_eur_per_mw_h=("DOUBLE[]", "At the levels of afrr_calibration, rising"),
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
