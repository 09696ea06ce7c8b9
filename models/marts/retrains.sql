/* Each day's fit of the classifier behind the policy LCS, with its MLflow run. One row per delivery day and strategy in
that day's pool, which is the few strategies that the classifier chooses from. Only one day's probabilities may be
summed, to 1. */
MODEL (
  name marts.retrains,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (
    unique_combination_of_columns(columns := (delivery_date, strategy_id)),
    not_null(columns := (probability, mlflow_run_id))
  )
);

WITH members AS (
  SELECT
    *,
    UNNEST(pool) AS member,
    UNNEST(probabilities) AS probability
  FROM @rows_if(
    @trains_classifier(),
    intermediate.retrains,
    delivery_date,
    strategy_id,
    pool,
    probabilities,
    training_days,
    last_training_date,
    features_kept,
    hyperparameters,
    search_date,
    validation_profit_eur,
    mlflow_run_id
  ) AS days
  WHERE
    delivery_date <= @last_day::DATE
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  member::TEXT AS strategy_id, /* A strategy in the day's pool, as the MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  probability::DOUBLE AS probability, /* The classifier's probability, from 0 to 1, that this strategy earns the most of the pool on this day */
  (
    member = members.strategy_id
  )::BOOLEAN AS is_chosen, /* Whether the policy LCS chose this strategy for the day */
  training_days::INT AS training_days, /* Number of days in the classifier's training window that have profits to learn from */
  last_training_date::DATE AS last_training_date, /* The newest delivery day that the classifier was trained on */
  features_kept::INT AS features_kept, /* Number of features that the classifier used, after constant and closely correlated ones were dropped */
  hyperparameters::TEXT AS hyperparameters, /* Hyperparameters of the XGBoost classifier, as JSON */
  search_date::DATE AS search_date, /* The delivery day for which the hyperparameters were searched. Days without a search reuse the last result */
  validation_profit_eur::DOUBLE AS validation_profit_eur, /* Profit that the chosen hyperparameters earned over all validation days of their search */
  mlflow_run_id::TEXT AS mlflow_run_id, /* ID of the MLflow run that holds the day's classifier. While MLflow fails, it is `unrecorded-` followed by the day */
  @study_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM members
