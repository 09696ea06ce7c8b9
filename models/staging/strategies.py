from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import STRATEGY_ID, audits, described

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
        is_candidate=("BOOLEAN", "Whether policies may choose it"),
        is_probe=("BOOLEAN", "Whether it is backtested only to price a block, and so left out of daily_profits"),
        benchmark_policy=("TEXT", "Only FCR or Only IDM, for the strategy that the policy always uses"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.strategy_table import strategy_frame, with_probes

    require(CODE)
    power_mw, max_fcr_share = float(str(context.var("reserve_power_mw"))), float(str(context.var("max_fcr_share")))
    levels_mw = context.var("fcr_levels_mw") or []
    frame = strategy_frame(power_mw, max_fcr_share, levels_mw, given=context.var("strategies") or [])
    return with_probes(frame, power_mw, max_fcr_share, levels_mw)
