from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import audits, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.tracked_runs")
RECORDED_SETTINGS = derived()["recorded_settings"]
SOLVER_VALUES = derived()["solver_values"]
RETRAINS = "intermediate.retrains" if derived()["needs_classifier"] else ""
CANDIDATES = RETRAINS and "intermediate.strategy_profits"
ORIGINS, LINEUP_TAGS = derived()["data_origins"], derived()["lineup_tags"]
FEATURE_GROUPS = derived()["features_by_group"] if derived()["needs_features"] else {}
MARTS = ("policy_profits", "policy_summary", "forecast_summary", "learnt_rules", "afrr_calibration")


@model(
    "marts.tracked_runs",
    description="The MLflow runs that hold this study's results. One row per run, apart from the classifier's "
    "daily runs, which are in the mart retrains. Nothing here may be summed.",
    depends_on=[
        *(f"marts.{name}" for name in MARTS),
        "policies.only_idm",
        *ORIGINS,
        *filter(None, [RETRAINS, CANDIDATES]),
    ],
    kind="FULL",
    start="@first_day",
    end="@last_day",
    grain="(kind, name)",
    audits=audits("unique_values(columns := (mlflow_run_id))"),
    **described(
        kind=(
            "TEXT",
            "What the MLflow run records: the `study`, a `policy`, a price `forecast`, or the `learnt` hurdle and "
            "margin",
        ),
        name=(
            "TEXT",
            "Name of what the run records: the study, the policy, the market that is forecast, or `rules` for the "
            "learnt hurdle and margin",
        ),
        mlflow_run_id=("TEXT", "ID of the run in MLflow"),
        environment=("TEXT", "The SQLMesh environment that the run belongs to, such as prod"),
    ),
)
def execute(context: ExecutionContext, **kwargs: Any) -> Any:
    from jointbid.python_models.tracked_runs import (
        calibration_run_frames,
        data_tag,
        feature_set_tag,
        forecast_run_frames,
        learnt_run_frames,
        run_frames,
    )
    from jointbid.python_models.warehouse import or_no_rows
    from jointbid.utils import environment
    from jointbid.utils.fingerprints import require

    require(CODE)
    settings = RECORDED_SETTINGS
    frames = run_frames(
        context,
        retrains=context.resolve_table(RETRAINS) if RETRAINS else "",
        profits=context.resolve_table("marts.policy_profits"),
        summary=context.resolve_table("marts.policy_summary"),
        afrr=bool(context.var("afrr")),
        study=(context.resolve_table("policies.only_idm"), SOLVER_VALUES | settings),
        candidates=CANDIDATES and context.resolve_table(CANDIDATES),
        tags=LINEUP_TAGS
        | {"data": data_tag(context, ORIGINS, str(context.var("last_day")))}
        | {"feature_set": feature_set_tag(FEATURE_GROUPS) if FEATURE_GROUPS else "none"},
    )
    errors = context.resolve_table("marts.forecast_summary")
    forecasts = forecast_run_frames(context, errors, str(context.var("study_name")))
    learnt = learnt_run_frames(context, context.resolve_table("marts.learnt_rules"), settings)
    afrr = calibration_run_frames(
        context, context.resolve_table("marts.afrr_calibration"), str(context.var("study_name"))
    )
    runs = [each.assign(environment=environment.state.name) for each in (*frames, *forecasts, *afrr, *learnt)]
    yield from or_no_rows(runs, kwargs["snapshot"])
