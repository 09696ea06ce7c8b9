from datetime import datetime
from typing import Any

from sqlmesh import ExecutionContext, model

from jointbid.pipeline.variables import derived
from jointbid.python_models.declaring import DELIVERY_DATE, audits, by_delivery_day, described
from jointbid.utils.fingerprints import fingerprint

CODE = fingerprint("jointbid.python_models.retrains")
RECORDED_SETTINGS = derived()["recorded_settings"]


@model(
    "intermediate.retrains",
    description="Each day's fit of the classifier, with its pool of strategies and its choice. One row per day "
    "with a full training window behind it.",
    enabled=derived()["needs_classifier"],
    **by_delivery_day(batch_days=28 * derived()["batch_growth"]),
    # It depends on itself for the last best hyperparameters, and so that a restated day redoes all later ones.
    depends_on=[
        "intermediate.retrains",
        "intermediate.features",
        "intermediate.strategy_profits",
        "staging.trading_settings",
    ],
    grain="delivery_date",
    audits=audits(
        "unique_values(columns := (delivery_date, mlflow_run_id))",
        """forall(criteria := (
            LIST_CONTAINS(pool, strategy_id),
            ABS(LIST_SUM(probabilities) - 1) < 0.00001,
            last_training_date < delivery_date - IF(@information = 'gate_closure', 1, 0)
        ))""",
    ),
    **described(
        delivery_date=DELIVERY_DATE,
        strategy_id=(
            "TEXT",
            "The strategy that the classifier chose, as the MW of FCR in each of the six blocks, such as 8-8-8-8-0-5",
        ),
        pool=("TEXT[]", "The strategies that the classifier chose from"),
        probabilities=(
            "DOUBLE[]",
            "The classifier's probability that each strategy of the pool earns most, in the order of the pool",
        ),
        window_best_strategy_id=("TEXT", "The candidate strategy that earned most over the training window"),
        training_days=("INT", "Number of days in the classifier's training window that have profits to learn from"),
        last_training_date=("DATE", "The newest delivery day that the classifier was trained on"),
        features_kept=(
            "INT",
            "Number of features that the classifier used, after constant and closely correlated ones were dropped",
        ),
        hyperparameters=("TEXT", "Hyperparameters of the XGBoost classifier, as JSON"),
        search_date=(
            "DATE",
            "The delivery day for which the hyperparameters were searched. Days without a search reuse the last result",
        ),
        validation_profit_eur=(
            "DOUBLE",
            "Profit that the chosen hyperparameters earned over all validation days of their search",
        ),
        mlflow_run_id=(
            "TEXT",
            "ID of the MLflow run that holds the day's classifier. While MLflow fails, it is `unrecorded-` "
            "followed by the day",
        ),
    ),
)
def execute(context: ExecutionContext, start: datetime, end: datetime, **kwargs: Any) -> Any:
    from jointbid.python_models.retrains import RetrainTables, retrain_frames
    from jointbid.python_models.warehouse import batch_days, or_no_rows
    from jointbid.utils.fingerprints import require

    require(CODE)
    tables = RetrainTables(
        settings=context.resolve_table("staging.trading_settings"),
        features=context.resolve_table("intermediate.features"),
        profits=context.resolve_table("intermediate.strategy_profits"),
        retrains=context.resolve_table("intermediate.retrains"),
    )
    settings = RECORDED_SETTINGS
    yield from or_no_rows(retrain_frames(context, tables, batch_days(start, end), settings), kwargs["snapshot"])
