/* The user's own revenue beside the backtest of the same days. One row per day or month that the user has given. A
month's figure outranks those of its days. The backtest's figures are before wear, which a trader does not deduct.
With a solar park, both sides are the whole site's. Each column of EUR may be summed over the rows that are compared. */
MODEL (
  name marts.trader_check,
  kind FULL,
  start @first_day,
  end @last_day,
  grain first_date,
  audits (
    unique_values(columns := (
      first_date
    ))
  )
);

WITH periods AS (
  SELECT
    delivery_date AS first_date,
    ROUND(minutes / 1440)::INT AS days,
    value AS eur
  FROM raw.trader_revenue
  QUALIFY
    minutes > 1500 OR MAX(minutes) OVER (PARTITION BY DATE_TRUNC('MONTH', delivery_date)) <= 1500
), backtest AS (
  SELECT
    profits.delivery_date,
    profits.policy,
    profits.policy_order,
    profits.total_profit_eur - wear.eur AS eur,
    profits.park_alone_eur,
    REGEXP_REPLACE(LOWER(profits.policy), '[^a-z0-9]+', '_', 'g') = REGEXP_REPLACE(LOWER(@policy_of_project()), '[^a-z0-9]+', '_', 'g') AS is_own,
    profits.policy_order /* Stacked in hindsight, or else the best candidate of each day. */ = MAX(
      CASE
        WHEN profits.policy_order = 1 OR profits.policy = 'Stacked in hindsight'
        THEN profits.policy_order
        ELSE NULL
      END
    ) OVER () AS is_hindsight
  FROM marts.policy_profits AS profits
  JOIN marts.market_revenues AS wear
    ON profits.delivery_date = wear.delivery_date AND profits.policy = wear.policy AND wear.item = 'wear'
), sums AS (
  SELECT
    periods.first_date,
    periods.days,
    periods.eur,
    COUNT(DISTINCT backtest.delivery_date) AS backtested_days,
    MAX(CASE WHEN backtest.is_own THEN backtest.policy ELSE NULL END) AS policy,
    SUM(CASE WHEN backtest.is_own THEN backtest.eur ELSE NULL END::DECIMAL(18, 6)) AS policy_eur,
    SUM(CASE WHEN backtest.is_own THEN backtest.park_alone_eur ELSE NULL END::DECIMAL(18, 6)) AS park_alone_eur,
    SUM(CASE WHEN backtest.policy = 'Only FCR' THEN backtest.eur ELSE NULL END::DECIMAL(18, 6)) AS only_fcr_eur,
    MAX(CASE WHEN backtest.is_hindsight THEN backtest.policy ELSE NULL END) AS hindsight_policy,
    SUM(CASE WHEN backtest.is_hindsight THEN backtest.eur ELSE NULL END::DECIMAL(18, 6)) AS hindsight_eur
  FROM periods
  LEFT JOIN backtest
    ON backtest.delivery_date >= periods.first_date
    AND backtest.delivery_date < periods.first_date + periods.days
  GROUP BY
    periods.first_date,
    periods.days,
    periods.eur
)
SELECT
  first_date::DATE AS first_date, /* First delivery day of the period */
  days::INT AS days, /* Its length */
  backtested_days::INT AS backtested_days, /* Those of its days that are scored. Unless all are, nothing is compared */
  eur::DOUBLE AS trader_eur, /* The revenue that the user has given */
  policy::TEXT AS policy, /* The project's policy */
  CASE WHEN backtested_days = days THEN policy_eur ELSE NULL END::DOUBLE AS policy_eur, /* Its profit before wear */
  CASE WHEN backtested_days = days THEN only_fcr_eur ELSE NULL END::DOUBLE AS only_fcr_eur, /* That of Only FCR */
  hindsight_policy::TEXT AS hindsight_policy, /* A benchmark that looks ahead; NULL if the study has none */
  CASE WHEN backtested_days = days THEN hindsight_eur ELSE NULL END::DOUBLE AS hindsight_eur, /* Its profit before wear */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  CASE WHEN backtested_days = days THEN eur - sums.policy_eur END::DOUBLE AS gap_eur, /* The trader's revenue less policy_eur */
  CASE
    WHEN backtested_days = days AND sums.policy_eur > sums.park_alone_eur
    THEN 100 * (
      eur - sums.park_alone_eur
    ) / (
      sums.policy_eur - sums.park_alone_eur
    )
  END::DOUBLE AS captured_pct, /* The trader's revenue as a share of policy_eur, both less park_alone_eur; NULL unless the latter is then positive */
  CASE WHEN backtested_days = days THEN sums.park_alone_eur ELSE NULL END::DOUBLE AS park_alone_eur /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
FROM sums
