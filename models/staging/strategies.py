from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.python_models.declaring import STRATEGY_ID, audits, described
from jointbid.version import fingerprint

CODE = fingerprint("jointbid.python_models.strategy_table")


@model(
    "staging.strategies",
    description="The FCR strategies that are backtested. One row per strategy.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="strategy_id",
    audits=audits("unique_values(columns := (strategy_id))"),
    **described(
        strategy_id=STRATEGY_ID,
        fcr_mw=("INT[]", "The offer in blocks 1 to 6"),
        is_candidate=("BOOLEAN", "Whether policies may choose it; if not, it is a benchmark only"),
        benchmark_policy=("TEXT", "Only FCR or Only IDM, for the strategy that the policy always uses"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.strategy_table import strategy_frame
    from jointbid.version import require

    require(CODE)
    return strategy_frame(
        power_mw=float(str(context.var("power_mw"))),
        max_fcr_share=float(str(context.var("max_fcr_share"))),
        levels_mw=context.var("fcr_levels_mw") or [],
        given=context.var("strategies") or [],
    )
