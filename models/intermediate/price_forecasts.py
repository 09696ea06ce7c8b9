from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.price_forecasts")
FORECAST_MARKETS = derived()["forecast_markets"]
ISSUED = "staging.gate_forecasts" if derived()["takes_forecasts"] else ""


@model(
    "intermediate.price_forecasts",
    description="jointbid's forecasts of energy prices, as of each market's gate. One row per traded market and "
    "quarter hour.",
    enabled=derived()["has_markets"],
    **by_delivery_day(batch_days=1024),
    # It depends on itself so that a restated day redoes all later ones.
    depends_on=[
        "intermediate.price_forecasts",
        "staging.energy_prices",
        "staging.hourly_series",
        *filter(None, [ISSUED]),
    ],
    grain="(market, start_utc)",
    audits=audits(
        "unique_combination_of_columns(columns := (market, start_utc))", "not_null(columns := (forecast_eur_per_mwh))"
    ),
    **described(
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "The market for energy: day_ahead, ida1, or continuous for trading at the intraday index"),
        start_utc=("TIMESTAMP", "Start of the quarter hour"),
        forecast_eur_per_mwh=(
            "DOUBLE",
            "Forecast of the price, as of the auction's gate, or for the index as of the close of the day's first "
            "product",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.price_forecasts import forecast_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = forecast_frames(
        context,
        prices_table=context.resolve_table("staging.energy_prices"),
        drivers_table=context.resolve_table("staging.hourly_series"),
        days=batch_days(start, end),
        first_day=str(context.var("first_day")),
        markets=FORECAST_MARKETS,
        method=str(context.var("price_forecast")),
        issued_table=ISSUED and context.resolve_table(ISSUED),
    )
    yield from or_no_rows(frames, kwargs["snapshot"])
