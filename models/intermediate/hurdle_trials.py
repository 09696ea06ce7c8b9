from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.hurdle_trials")
TRIAL_TABLES = derived()["trial_tables"]
PARENTS = list(filter(None, derived()["trial_tables"].values()))


@model(
    "intermediate.hurdle_trials",
    description="What trading would have earned with each size of hurdle. One row per day and size, if "
    "trade_hurdle_eur_per_mwh is `auto`.",
    enabled=derived()["learns_hurdle"],
    **by_delivery_day(batch_days=32 * derived()["batch_growth"]),
    # It depends on itself so that a restated day redoes all later ones, which have learnt from it.
    depends_on=[*PARENTS, "intermediate.hurdle_trials"],
    grain="(delivery_date, hurdle_spreads)",
    audits=audits("not_null(columns := (intraday_profit_eur))"),
    **described(
        delivery_date=DELIVERY_DATE,
        hurdle_spreads=(
            "DOUBLE",
            "The hurdle, which is what each MWh of a continuous trade must gain before the trade is made, as a "
            "multiple of the product's spread. It applies in full until four hours before the product closes",
        ),
        intraday_profit_eur=(
            "DOUBLE",
            "Profit of energy trading with this hurdle, for a battery that holds its largest FCR offer until "
            "16:00 and none after",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.hurdle_trials import trial_frames
    from jointbid.python_models.market_tables import resolved_market
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    frames = trial_frames(context, resolved_market(context, TRIAL_TABLES), batch_days(start, end))
    yield from or_no_rows(frames, kwargs["snapshot"])
