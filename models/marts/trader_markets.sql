/* The trader's revenue beside the backtest, by market. One row per market and period that trader_check compares, if the
user's statement splits that period by market. All energy trading counts as one market, because each later market only
changes what an earlier one has traded. Each column of EUR may be summed. */
MODEL (
  name marts.trader_markets,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (first_date, market),
  audits (
    unique_combination_of_columns(columns := (first_date, market))
  )
);

WITH stated AS (
  SELECT
    periods.first_date,
    periods.days,
    periods.policy,
    SPLIT_PART(parts.series, ':', 2) AS market,
    parts.value AS trader_eur
  FROM marts.trader_check AS periods
  JOIN raw.trader_market_revenue AS parts
    ON periods.first_date = parts.delivery_date AND periods.days = ROUND(parts.minutes / 1440)
  WHERE
    periods.backtested_days = periods.days
  QUALIFY
    ABS(SUM(parts.value) OVER (PARTITION BY periods.first_date) - periods.trader_eur) <= 10
), both_sides AS (
  SELECT
    first_date,
    days,
    policy,
    market,
    trader_eur,
    0 AS policy_eur
  FROM stated
  UNION ALL
  SELECT
    periods.first_date,
    periods.days,
    periods.policy,
    CASE
      WHEN items.item = 'fcr'
      THEN 'fcr'
      WHEN items.item IN ('afrr_up', 'afrr_down')
      THEN 'afrr'
      ELSE 'trading'
    END AS market,
    0 AS trader_eur,
    items.eur AS policy_eur
  FROM (
    SELECT DISTINCT
      first_date,
      days,
      policy
    FROM stated
  ) AS periods
  JOIN marts.market_revenues AS items
    ON periods.policy = items.policy
    AND items.delivery_date >= periods.first_date
    AND items.delivery_date < periods.first_date + periods.days
  WHERE
    items.item <> 'wear' AND items.eur <> 0
), sums AS (
  SELECT
    sides.first_date,
    sides.days,
    sides.policy,
    sides.market,
    SUM(sides.trader_eur::DECIMAL(18, 6)) AS trader_eur,
    SUM(sides.policy_eur::DECIMAL(18, 6)) AS policy_eur,
    MAX(CASE WHEN sides.market = 'trading' THEN periods.park_alone_eur ELSE 0 END::DECIMAL(18, 6)) AS park_alone_eur
  FROM both_sides AS sides
  JOIN marts.trader_check AS periods
    ON sides.first_date = periods.first_date
  GROUP BY
    sides.first_date,
    sides.days,
    sides.policy,
    sides.market
)
SELECT
  first_date::DATE AS first_date, /* First delivery day of the period for which the user has stated revenue */
  market::TEXT AS market, /* The market: fcr, afrr, trading for all energy markets together, or other for what the backtest does not model */
  days::INT AS days, /* Length of the period, in days */
  sums.trader_eur::DOUBLE AS trader_eur, /* Revenue that the user has stated for this market and period; 0 if the statement has none for the market */
  policy::TEXT AS policy, /* The project's policy, whose backtest is compared with the trader's revenue */
  sums.policy_eur::DOUBLE AS policy_eur, /* Backtested profit of the project's policy in this market and period, before wear */
  (
    sums.trader_eur - sums.policy_eur
  )::DOUBLE AS gap_eur, /* The trader's revenue less the backtest's policy_eur, so it is negative if the trader earned less; NULL if the period is not compared */
  CASE
    WHEN sums.policy_eur > sums.park_alone_eur
    THEN 100 * (
      sums.trader_eur - sums.park_alone_eur
    ) / (
      sums.policy_eur - sums.park_alone_eur
    )
  END::DOUBLE AS captured_pct, /* The trader's revenue as a percentage of the backtest's policy_eur, after park_alone_eur is taken from both; NULL if the period is not compared, or if policy_eur does not exceed park_alone_eur */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  sums.park_alone_eur::DOUBLE AS park_alone_eur /* What the solar park would have earned in the period without the battery, in the row for the market `trading`; 0 in the other rows, and if there is no park */
FROM sums
