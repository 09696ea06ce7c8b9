/* The paper's Table 2: each strategy if it were used every day. One row per year and strategy. These are means of
alternatives, which may not be summed. */
MODEL (
  name marts.static_strategies,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (year, strategy_id),
  audits (
    unique_combination_of_columns(columns := (year, strategy_id)),
    forall(
      criteria := (ABS(fcr_eur_per_day + intraday_eur_per_day - total_eur_per_day) < 0.001, days_best <= days)
    )
  )
);

WITH ranked AS (
  SELECT
    *,
    ROW_NUMBER() OVER (PARTITION BY delivery_date ORDER BY is_candidate DESC, total_profit_eur DESC, strategy_id) = 1
    AND is_candidate AS is_best
  FROM marts.daily_profits
)
SELECT
  YEAR(delivery_date)::INT AS year, /* Calendar year */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  is_candidate::BOOLEAN AS is_candidate, /* Whether policies may choose it; if not, it is a benchmark only */
  COUNT(*)::INT AS days, /* Backtested days in the year */
  AVG(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_eur_per_day, /* Mean profit of both markets */
  AVG(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_eur_per_day, /* Mean intraday profit */
  AVG(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_eur_per_day, /* Mean FCR revenue */
  COUNT_IF(is_best)::INT AS days_best, /* Days on which it was the best candidate */
  @source_of_books()::TEXT AS order_book_source, /* simulated or files, or none if an index is traded at */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices, or on the stand-in for the weather */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  AVG(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur_per_day /* The part of the mean intraday profit that a solar park would have earned alone */
FROM ranked
GROUP BY
  YEAR(delivery_date),
  strategy_id,
  is_candidate
