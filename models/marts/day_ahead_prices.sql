/* The German day-ahead price, to set beside the trades. One row per hour. Prices may be averaged, and not summed. */
MODEL (
  name marts.day_ahead_prices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain start_utc,
  audits (
    unique_values(columns := (
      start_utc
    ))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  start_utc::TIMESTAMP AS start_utc, /* Start of the hour */
  value::DOUBLE AS price_eur_per_mwh, /* German day-ahead price, as the mean over the hour */
  @day_ahead_price_source::TEXT AS source /* Where the values come from: `simulated` or `files` */
FROM staging.hourly_series
WHERE
  series = 'day_ahead_price:DE-LU' AND delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
