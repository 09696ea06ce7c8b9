/* The revenue that the user's trader really earned, beside the backtest of the same days. One row per day or month for
which the user has stated revenue. A month's figure replaces those of its days. The backtest's figures are before wear,
which a trader does not deduct. With a solar park, both sides are the whole site's. A period is compared only if all its
days are scored, and each column of EUR may be summed over the rows that are compared. */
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
  first_date::DATE AS first_date, /* First delivery day of the period for which the user has stated revenue */
  days::INT AS days, /* Length of the period, in days */
  backtested_days::INT AS backtested_days, /* Number of the period's days that the backtest has scored. The period is compared only if all its days are */
  eur::DOUBLE AS trader_eur, /* Revenue that the user has stated for the period, such as from a trader's statement */
  policy::TEXT AS policy, /* The project's policy, whose backtest is compared with the trader's revenue */
  CASE WHEN backtested_days = days THEN policy_eur ELSE NULL END::DOUBLE AS policy_eur, /* Backtested profit of the project's policy in the period, before wear; NULL unless all the period's days are scored */
  CASE WHEN backtested_days = days THEN only_fcr_eur ELSE NULL END::DOUBLE AS only_fcr_eur, /* Backtested profit of the policy Only FCR in the period, before wear; NULL unless all the period's days are scored */
  hindsight_policy::TEXT AS hindsight_policy, /* Name of the benchmark with hindsight behind hindsight_eur: Stacked in hindsight, or else each day's best candidate strategy; NULL if the study has neither */
  CASE WHEN backtested_days = days THEN hindsight_eur ELSE NULL END::DOUBLE AS hindsight_eur, /* Backtested profit of the benchmark with hindsight in the period, before wear; NULL without such a benchmark, or unless all the period's days are scored */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  CASE WHEN backtested_days = days THEN eur - sums.policy_eur END::DOUBLE AS gap_eur, /* The trader's revenue less the backtest's policy_eur, so it is negative if the trader earned less; NULL if the period is not compared */
  CASE
    WHEN backtested_days = days AND sums.policy_eur > sums.park_alone_eur
    THEN 100 * (
      eur - sums.park_alone_eur
    ) / (
      sums.policy_eur - sums.park_alone_eur
    )
  END::DOUBLE AS captured_pct, /* The trader's revenue as a percentage of the backtest's policy_eur, after park_alone_eur is taken from both; NULL if the period is not compared, or if policy_eur does not exceed park_alone_eur */
  CASE WHEN backtested_days = days THEN sums.park_alone_eur ELSE NULL END::DOUBLE AS park_alone_eur /* What the solar park would have earned in the period without the battery; 0 if there is no park, and NULL unless all the period's days are scored */
FROM sums
