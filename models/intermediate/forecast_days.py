from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.python_models.market_tables import market_parents
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.forecast_days")
MARKET_TABLES = derived()["market_tables"]


@model(
    "intermediate.forecast_days",
    description="What trading in one market alone earns without reserves, on the forecast and with hindsight. One "
    "row per day and market that is planned on a forecast.",
    enabled=derived()["has_markets"],
    **by_delivery_day(batch_days=128),
    depends_on=market_parents(derived()),
    grain="(delivery_date, market)",
    audits=audits("unique_combination_of_columns(columns := (delivery_date, market))"),
    **described(
        delivery_date=DELIVERY_DATE,
        market=("TEXT", "The market for energy: day_ahead, ida1, or continuous for trading at the intraday index"),
        planned_eur=(
            "DOUBLE",
            "Profit from trading in this market alone, without reserves, when planned on the forecast and settled "
            "at the real prices",
        ),
        hindsight_eur=(
            "DOUBLE",
            "Profit from trading in this market alone, without reserves, when planned on the real prices. It is "
            "the benchmark for planned_eur",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.forecast_days import money_frames
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    tables = resolved_market(context, MARKET_TABLES)
    yield from or_no_rows(money_frames(context, tables, batch_days(start, end)), kwargs["snapshot"])
