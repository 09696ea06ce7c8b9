from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.python_models.declaring import audits, described

CODE = fingerprint("jointbid.python_models.tracked_runs")


@model(
    "marts.tracked_runs",
    description="The MLflow runs that hold this study's results. One row per run, retrains aside.",
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(kind, name)",
    audits=audits("unique_values(columns := (mlflow_run_id))"),
    **described(
        kind=("TEXT", "study or policy"),
        name=("TEXT", "The name of the study or the policy"),
        mlflow_run_id=("TEXT", "Its run"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.tracked_runs import run_frames
    from jointbid.python_models.warehouse import or_no_rows

    require(CODE)
    frames = run_frames(
        context,
        retrains=context.resolve_table("intermediate.retrains"),
        profits=context.resolve_table("marts.policy_profits"),
        summary=context.resolve_table("marts.policy_summary"),
    )
    yield from or_no_rows(frames, kwargs["snapshot"])
