/* Both markets together. One row per strategy and day that has all its inputs; no policy sees another day. */
MODEL (
  name intermediate.strategy_profits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (not_null(columns := (total_profit_eur)))
);
SELECT
  intraday.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  intraday.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  strategies.is_candidate::BOOLEAN AS is_candidate, /* Whether policies may choose it */
  fcr.revenue_eur::DOUBLE AS fcr_revenue_eur, /* Offered MW times clearing price */
  intraday.intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading */
  (fcr.revenue_eur + intraday.intraday_profit_eur)::DOUBLE AS total_profit_eur /* Their sum */
FROM intermediate.strategy_days AS intraday
JOIN intermediate.fcr_revenues AS fcr
  ON intraday.delivery_date = fcr.delivery_date AND intraday.strategy_id = fcr.strategy_id
JOIN staging.strategies AS strategies ON intraday.strategy_id = strategies.strategy_id
WHERE intraday.delivery_date >= @first_day::DATE
