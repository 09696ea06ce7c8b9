/* What each strategy's offer earns at the clearing prices. One row per strategy and day with all six prices. */
MODEL (
  name intermediate.fcr_revenues,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (unique_combination_of_columns(columns := (delivery_date, strategy_id)))
);
SELECT
  prices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  offers.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  SUM(LEAST(offers.mw, room.fcr_mw) * prices.price_eur_per_mw::DECIMAL(18, 6))::DOUBLE
    AS revenue_eur /* Offered MW, as far as the grid limits leave room, times clearing price */
FROM staging.fcr_prices AS prices
JOIN staging.strategy_allocations AS offers ON prices.block_number = offers.block_number AND offers.market = 'fcr'
LEFT JOIN staging.reserve_room AS room
  ON prices.delivery_date = room.delivery_date AND prices.block_number = room.block_number
GROUP BY prices.delivery_date, offers.strategy_id
HAVING COUNT(*) = @blocks_per_day()
