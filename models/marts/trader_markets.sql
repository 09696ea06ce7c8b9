/* The compared rows of trader_check by market, where the user's statement has markets. One row per period and market.
Trading is one market, because each later one only changes what an earlier one has traded. Each column of EUR may be
summed. */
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
  first_date::DATE AS first_date, /* First delivery day of the period */
  market::TEXT AS market, /* fcr, afrr, trading, or other for what the backtest does not model */
  days::INT AS days, /* Length of the period */
  sums.trader_eur::DOUBLE AS trader_eur, /* The revenue that the user has given */
  policy::TEXT AS policy, /* The project's policy */
  sums.policy_eur::DOUBLE AS policy_eur, /* Its profit before wear */
  (
    sums.trader_eur - sums.policy_eur
  )::DOUBLE AS gap_eur, /* The trader's revenue less that */
  CASE
    WHEN sums.policy_eur > sums.park_alone_eur
    THEN 100 * (
      sums.trader_eur - sums.park_alone_eur
    ) / (
      sums.policy_eur - sums.park_alone_eur
    )
  END::DOUBLE AS captured_pct, /* The trader's revenue as a share of policy_eur, both less park_alone_eur; NULL unless the latter is then positive */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  sums.park_alone_eur::DOUBLE AS park_alone_eur /* For trading: what a solar park would have earned without the battery; else 0 */
FROM sums
