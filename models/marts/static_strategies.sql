/* What each FCR strategy earns if it is used every day, as in the paper's Table 2. One row per year and strategy. The
values are means of alternatives, which may not be summed. */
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
  strategy_id::TEXT AS strategy_id, /* The strategy, as the MW of FCR offered in each of the day's six blocks, such as 8-8-8-8-0-5 */
  is_candidate::BOOLEAN AS is_candidate, /* Whether policies may choose this strategy. If not, it is only a benchmark */
  COUNT(*)::INT AS days, /* Number of backtested days in the year */
  AVG(total_profit_eur::DECIMAL(18, 6))::DOUBLE AS total_eur_per_day, /* Mean daily profit from FCR and energy trading together, after fees and wear */
  AVG(intraday_profit_eur::DECIMAL(18, 6))::DOUBLE AS intraday_eur_per_day, /* Mean daily profit of all energy trading, auctions included, after fees and wear */
  AVG(fcr_revenue_eur::DECIMAL(18, 6))::DOUBLE AS fcr_eur_per_day, /* Mean daily revenue from FCR */
  COUNT_IF(is_best)::INT AS days_best, /* Number of days in the year on which the strategy earned the most of all candidates; 0 for one that is only a benchmark */
  @source_of_books()::TEXT AS order_book_source, /* Where the order books come from: `simulated` or `files`, or `none` if the continuous market is traded at an index */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions were planned on information from after their gates: their real prices, or the TSOs' later forecasts of the weather */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  AVG(park_alone_eur::DECIMAL(18, 6))::DOUBLE AS park_alone_eur_per_day /* What the solar park would have earned on a mean day without the battery, which is included in intraday_eur_per_day; 0 if there is no park */
FROM ranked
GROUP BY
  YEAR(delivery_date),
  strategy_id,
  is_candidate
