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
  market::TEXT AS market, /* The market for energy: day_ahead, ida1, or continuous for trading at the intraday index */
  start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  minutes::INT AS minutes, /* Length of the product's delivery period, in minutes */
  gate_utc::TIMESTAMP AS gate_utc, /* When trading of the product closes, in its auction or at the index */
  price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Published price at which the product is settled, before the spread that is paid at the index; NULL if the quarter hour has no index */
  forecast_eur_per_mwh::DOUBLE AS forecast_eur_per_mwh, /* Forecast of the price on which trading was planned, as of the auction's gate, or for the index as of the close of the day's first product; NULL if only forced corrections are traded */
  (
    @auction_foresight AND market <> 'continuous'
  )::BOOLEAN AS looks_ahead, /* Whether the real price was used in place of a forecast, which nobody could have done */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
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
