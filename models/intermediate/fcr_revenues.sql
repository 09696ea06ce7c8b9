/* What each strategy's offer earns at the clearing prices. One row per strategy and day with all six prices. */
MODEL (
  name intermediate.fcr_revenues,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (unique_combination_of_columns(columns := (delivery_date, strategy_id)))
);
WITH offers AS (
  /* Not fcr_mw[block_number]: SQLMesh's parser shifts an index by one once it knows that it is an integer. */
  SELECT strategy_id, UNNEST(RANGE(1, 7)) AS block_number, UNNEST(fcr_mw) AS offer_mw FROM staging.strategies
)
SELECT
  prices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  offers.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  SUM(offers.offer_mw * prices.price_eur_per_mw::DECIMAL(18, 6))::DOUBLE AS revenue_eur /* Offered MW times clearing price */
FROM staging.fcr_prices AS prices
JOIN offers ON prices.block_number = offers.block_number
GROUP BY prices.delivery_date, offers.strategy_id
HAVING COUNT(*) = 6
