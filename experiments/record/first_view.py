"""The view with which MLflow's page opens: the studies and the policies, with their profit."""

import json

from jointbid.experiments.record.store import Store

KEY = "jointbid"
HIDDEN_KINDS = ("retrain", "forecast", "afrr_forecast", "learnt", "durations", "duration", "scenario")
FILTER = " AND ".join(f"tags.kind != '{kind}'" for kind in HIDDEN_KINDS)  # MLflow's filters have no OR
# Sorted by date, MLflow would fold each study's policies away. Among equally long runs, the newest comes first.
RUNS = {"searchFilter": FILTER, "orderByKey": "metrics.`days`"}
PROFIT = "total_profit_eur"
COLUMNS = (f"metrics.`{PROFIT}`", "tags.`simulated_inputs`", "tags.`looks_ahead`", "metrics.`days`")
LATER_COLUMNS = ("tags.`kind`", "tags.`study`", "tags.`commit`")


def save_first_view(store: Store) -> str:
    """Save the opening view on the MLflow experiment, and return the key by which a URL can name it.

    MLflow's button Share saves views in the same way. A URL alone can hold a filter, but no choice of columns.
    """
    # An older study has only a metric for each of its policies.
    older = (run.data.metrics for run in store.find(kind="study") if PROFIT not in run.data.metrics)
    by_policy = sorted({f"metrics.`{name}`" for metrics in older for name in metrics if name.startswith("profit_eur_")})
    columns = [*COLUMNS, *by_policy, *LATER_COLUMNS]
    view = json.dumps(RUNS | {"selectedColumns": columns, "columnOrder": columns, "columnWidths": {COLUMNS[0]: 135}})
    tag = f"mlflow.sharedViewState.{KEY}"
    if store.client.get_experiment(store.experiment_id).tags.get(tag) != view:  # Any write voids the run's receipt
        store.client.set_experiment_tag(store.experiment_id, tag, view)
    return KEY
