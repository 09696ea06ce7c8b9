from datetime import date, datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.morning_prices")


@model(
    "intermediate.morning_prices",
    description="The forecast of the day-ahead price as of each gate for reserves, with and without the user's "
    "forecasts. One row per gate and day that can use a forecast of the user's.",
    enabled=derived()["takes_forecasts"] and derived()["offers_afrr"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=["intermediate.morning_prices", "staging.hourly_series", "staging.gate_forecasts"],
    grain="(delivery_date, gate)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, gate))"),
    **described(
        delivery_date=DELIVERY_DATE,
        gate=(
            "TEXT",
            "The gate at which the forecast was made: fcr, at 08:00 on the day before delivery, or afrr, at "
            "09:00, when the day's FCR prices are known",
        ),
        informed_eur_per_mwh=(
            "DOUBLE[]",
            "Forecast of the day-ahead price for each hour of the local clock, made with the user's forecasts",
        ),
        usual_eur_per_mwh=(
            "DOUBLE[]",
            "Forecast of the day-ahead price for each hour of the local clock, made without the user's forecasts",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.morning_prices import morning_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = morning_frames(
        context,
        hourly_table=context.resolve_table("staging.hourly_series"),
        issued_table=context.resolve_table("staging.gate_forecasts"),
        days=batch_days(start, end),
        first_day=date.fromisoformat(str(context.var("first_day"))),
        gates=kwargs.get("reserve_gates"),
    )
    yield from or_no_rows(frames, kwargs["snapshot"])
