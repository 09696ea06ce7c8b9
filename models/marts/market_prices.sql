/* The prices of the auctions and the index that the study trades at. One row per market and product. Prices may be
averaged within one market, and not summed. */
MODEL (
  name marts.market_prices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (market, delivery_start_utc),
  audits (
    unique_combination_of_columns(columns := (market, delivery_start_utc))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* day_ahead, ida1, or continuous for the index */
  start_utc::TIMESTAMP AS delivery_start_utc, /* Start of delivery */
  minutes::INT AS minutes, /* Length of delivery */
  gate_utc::TIMESTAMP AS gate_utc, /* The auction's gate, or the product's close */
  price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* What it is settled at, before the spread; NULL without an index */
  forecast_eur_per_mwh::DOUBLE AS forecast_eur_per_mwh, /* As of the auction's gate, or of the day's first close */
  (
    @auction_foresight AND market <> 'continuous'
  )::BOOLEAN AS looks_ahead, /* Whether the forecast is the real price */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM @rows_if(
  @trades_at_published_prices(),
  intermediate.market_products,
  delivery_date,
  market,
  start_utc,
  minutes,
  gate_utc,
  price_eur_per_mwh,
  forecast_eur_per_mwh
) AS products
WHERE
  delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
  AND (
    NOT price_eur_per_mwh IS NULL OR market = 'continuous'
  )
