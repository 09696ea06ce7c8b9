"""Finding the results that a run could not log while MLflow was failing, so that a later run can log them."""

from datetime import date

from sqlmesh import Context

from jointbid.pipeline.production import REFRESH, TRACKED
from jointbid.pipeline.staleness import forget_days
from jointbid.utils.mlflow_faults import NO_RUN, unless_mlflow_fails

RETRAINS = "intermediate.retrains"


def unrecorded_days(context: Context) -> set[date]:
    """Return the days whose retrains have no run in MLflow."""
    if not context.get_model(RETRAINS):
        return set()
    sql = f"SELECT delivery_date FROM {RETRAINS} WHERE STARTS_WITH(mlflow_run_id, '{NO_RUN}')"
    return {day for (day,) in context.engine_adapter.fetchall(sql)}


def has_unrecorded_results(context: Context) -> bool:
    """Return whether the study itself has no run in MLflow. The models of 0.4 and before cannot tell."""
    if not (context.get_model(REFRESH) and context.get_model(TRACKED)):
        return False
    return not context.engine_adapter.fetchall(f"FROM {TRACKED} WHERE kind = 'study'")


def _mlflow_answers() -> bool:
    from jointbid.experiments.record.store import Store, explained  # Importing MLflow takes seconds

    with explained():
        return bool(Store().experiment_id)


def forget_unrecorded_retrains(context: Context) -> bool:
    """Mark the retrains that have no MLflow run to be redone, if MLflow works again, and tell whether any were."""
    if is_due := bool(days := unrecorded_days(context)) and unless_mlflow_fails(_mlflow_answers, False):
        forget_days(context, RETRAINS, days)
    return is_due
