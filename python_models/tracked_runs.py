"""The study's results go to MLflow, and the ids of its runs come back."""

from collections.abc import Iterator

import pandas as pd
from sqlmesh import ExecutionContext

from jointbid.python_models.warehouse import query


def run_frames(context: ExecutionContext, retrains: str, profits: str, summary: str) -> Iterator[pd.DataFrame]:
    """The arguments are resolved table names. A study without policies has no runs."""
    totals = query(context, f"SELECT * FROM {summary}")
    if totals.empty:
        return
    # Importing MLflow takes seconds.
    from jointbid.experiments.outcomes import log_headlines, log_retrains
    from jointbid.experiments.store import Store, explained
    from jointbid.experiments.tracking import study_key

    outcomes = query(
        context,
        f"""SELECT mlflow_run_id, SUM(total_profit_eur) FILTER (policy = 'LCS') AS realised_profit_eur,
                SUM(total_profit_eur) FILTER (policy_order = 1) - realised_profit_eur AS regret_eur,
                SUM(total_profit_eur) FILTER (policy_order = 2) - realised_profit_eur AS pool_regret_eur
            FROM {retrains} JOIN {profits} USING (delivery_date) GROUP BY mlflow_run_id""",
    )
    with explained():
        store = Store()
        for study in store.find(study_key=study_key(retrains), kind="study")[:1]:
            log_headlines(store, study, totals)
            log_retrains(store, study, outcomes.set_index("mlflow_run_id"))
            yield pd.DataFrame([{"kind": "study", "name": study.info.run_name, "mlflow_run_id": study.info.run_id}])
