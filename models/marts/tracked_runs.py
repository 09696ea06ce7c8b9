from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.core.fingerprints import fingerprint
from jointbid.pipeline.variables import variables
from jointbid.python_models.declaring import audits, described

CODE = fingerprint("jointbid.python_models.tracked_runs")
RETRAINS = "intermediate.retrains" if variables()["needs_classifier"] else ""
MARTS = ("policy_profits", "policy_summary", "forecast_summary", "learnt_rules", "afrr_calibration")


@model(
    "marts.tracked_runs",
    description="The MLflow runs that hold this study's results. One row per run, retrains aside.",
    depends_on=[*(f"marts.{name}" for name in MARTS), "policies.only_idm", *filter(None, [RETRAINS])],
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
    settings = context.var("recorded_settings") or {}
    frames = run_frames(
        context,
        retrains=context.resolve_table(RETRAINS) if RETRAINS else "",
        profits=context.resolve_table("marts.policy_profits"),
        summary=context.resolve_table("marts.policy_summary"),
        afrr=bool(context.var("afrr")),
        study=(context.resolve_table("policies.only_idm"), (context.var("solver_values") or {}) | settings),
    )
    errors = context.resolve_table("marts.forecast_summary")
    forecasts = forecast_run_frames(context, errors, str(context.var("study_name")))
    learnt = learnt_run_frames(context, context.resolve_table("marts.learnt_rules"), settings)
    afrr = calibration_run_frames(
        context, context.resolve_table("marts.afrr_calibration"), str(context.var("study_name"))
    )
    yield from or_no_rows([*frames, *forecasts, *afrr, *learnt], kwargs["snapshot"])
