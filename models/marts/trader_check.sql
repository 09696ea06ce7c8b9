/* The user's own revenue beside the backtest of the same days. One row per day or month that the user has given. A
month's figure outranks those of its days. The backtest's figures are before wear, which a trader does not deduct. */
MODEL (
  name marts.trader_check,
  kind FULL,
  start @first_day,
  end @last_day,
  grain first_date,
  audits (unique_values(columns := (first_date)))
);
WITH periods AS (
  SELECT delivery_date AS first_date, ROUND(minutes / 1440)::INT AS days, value AS eur
  FROM raw.trader_revenue
  QUALIFY minutes > 1500 OR MAX(minutes) OVER (PARTITION BY DATE_TRUNC('MONTH', delivery_date)) <= 1500
), backtest AS (
  SELECT
    profits.delivery_date, profits.policy, profits.policy_order, profits.total_profit_eur - wear.eur AS eur,
    REGEXP_REPLACE(LOWER(profits.policy), '[^a-z0-9]+', '_', 'g')
      = REGEXP_REPLACE(LOWER(@project_policy), '[^a-z0-9]+', '_', 'g') AS is_own,
    /* Stacked in hindsight, or else the best candidate of each day. */
    profits.policy_order = MAX(
      IF(profits.policy_order = 1 OR profits.policy = 'Stacked in hindsight', profits.policy_order, NULL)
    ) OVER () AS is_hindsight
  FROM marts.policy_profits AS profits
  JOIN marts.market_revenues AS wear
    ON profits.delivery_date = wear.delivery_date AND profits.policy = wear.policy AND wear.item = 'wear'
), sums AS (
  SELECT
    periods.first_date, periods.days, periods.eur,
    COUNT(DISTINCT backtest.delivery_date) AS backtested_days,
    MAX(IF(backtest.is_own, backtest.policy, NULL)) AS policy,
    SUM(IF(backtest.is_own, backtest.eur, NULL)::DECIMAL(18, 6)) AS policy_eur,
    SUM(IF(backtest.policy = 'Only FCR', backtest.eur, NULL)::DECIMAL(18, 6)) AS only_fcr_eur,
    MAX(IF(backtest.is_hindsight, backtest.policy, NULL)) AS hindsight_policy,
    SUM(IF(backtest.is_hindsight, backtest.eur, NULL)::DECIMAL(18, 6)) AS hindsight_eur
  FROM periods
  LEFT JOIN backtest
    ON backtest.delivery_date >= periods.first_date AND backtest.delivery_date < periods.first_date + periods.days
  GROUP BY periods.first_date, periods.days, periods.eur
)
SELECT
  first_date::DATE AS first_date, /* First delivery day of the period */
  days::INT AS days, /* Its length */
  backtested_days::INT AS backtested_days, /* Those of its days that are scored. Unless all are, nothing is compared */
  eur::DOUBLE AS trader_eur, /* The revenue that the user has given */
  policy::TEXT AS policy, /* The project's policy */
  IF(backtested_days = days, policy_eur, NULL)::DOUBLE AS policy_eur, /* Its profit before wear */
  IF(backtested_days = days, only_fcr_eur, NULL)::DOUBLE AS only_fcr_eur, /* That of Only FCR */
  hindsight_policy::TEXT AS hindsight_policy, /* A benchmark that looks ahead; NULL if the study has none */
  IF(backtested_days = days, hindsight_eur, NULL)::DOUBLE AS hindsight_eur, /* Its profit before wear */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence
    of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM sums
