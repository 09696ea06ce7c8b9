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
        kind=("TEXT", "study, policy, forecast or learnt"),
        name=("TEXT", "The name of the study, the policy, or the market that is forecast"),
        mlflow_run_id=("TEXT", "Its run"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.core.fingerprints import require
    from jointbid.python_models.tracked_runs import (
        calibration_run_frames,
        forecast_run_frames,
        learnt_run_frames,
        run_frames,
    )
    from jointbid.python_models.warehouse import or_no_rows

    require(CODE)
    frames = run_frames(
        context,
        retrains=context.resolve_table("intermediate.retrains"),
        profits=context.resolve_table("marts.policy_profits"),
        summary=context.resolve_table("marts.policy_summary"),
        afrr=bool(context.var("afrr")),
    )
    errors = context.resolve_table("marts.forecast_summary")
    forecasts = forecast_run_frames(context, errors, str(context.var("study_name")))
    learnt = learnt_run_frames(
        context, context.resolve_table("marts.learnt_rules"), context.var("recorded_settings") or {}
    )
    afrr = calibration_run_frames(
        context, context.resolve_table("marts.afrr_calibration"), str(context.var("study_name"))
    )
    yield from or_no_rows([*frames, *forecasts, *afrr, *learnt], kwargs["snapshot"])
