/* Each day's classifier and its MLflow run. One row per delivery day and member of that day's pool. Only one day's
probabilities may be summed, to 1. */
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
  member::TEXT AS strategy_id, /* A member of the pool */
  probability::DOUBLE AS probability, /* The classifier's probability that it is the pool's best that day */
  (
    member = members.strategy_id
  )::BOOLEAN AS is_chosen, /* Whether LCS chose it */
  training_days::INT AS training_days, /* Days of the window that have profits */
  last_training_date::DATE AS last_training_date, /* The newest of them */
  features_kept::INT AS features_kept, /* Features left by the correlation filter */
  hyperparameters::TEXT AS hyperparameters, /* XGBoost's settings, as JSON */
  search_date::DATE AS search_date, /* The delivery day whose search found them */
  validation_profit_eur::DOUBLE AS validation_profit_eur, /* What they earned over all validated days of that search */
  mlflow_run_id::TEXT AS mlflow_run_id, /* The MLflow run that holds the model; unrecorded- and the day while MLflow fails */
  @study_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM members
