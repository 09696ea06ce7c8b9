/* The published prices of the markets for energy. One row per market and quarter hour that has one. */
MODEL (
  name staging.energy_prices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (market, start_utc),
  audits (unique_combination_of_columns(columns := (market, start_utc)))
);
WITH published AS (
  SELECT 'day_ahead' AS market, delivery_date, start_utc, minutes, value FROM raw.day_ahead_prices
  UNION ALL
  SELECT 'ida1', delivery_date, start_utc, minutes, value FROM raw.ida1_prices
  UNION ALL
  /* At most one index is loaded. */
  SELECT 'continuous', delivery_date, start_utc, minutes, value FROM raw.id_aep_prices
  UNION ALL
  SELECT 'continuous', delivery_date, start_utc, minutes, value FROM raw.id1_prices
), quarters AS (
  SELECT *, UNNEST(RANGE(start_utc, start_utc + TO_MINUTES(minutes::INT), INTERVAL 15 MINUTE)) AS quarter_utc
  FROM published
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* day_ahead, ida1, or continuous for the index */
  quarter_utc::TIMESTAMP AS start_utc, /* Start of the quarter hour */
  minutes::INT AS published_minutes, /* Length of the interval that the price was given for */
  value::DOUBLE AS price_eur_per_mwh /* The price */
FROM quarters
