/* Day-ahead prices and forecasts by the hour, whatever their resolution. One row per series and complete hour. A
forecast can be published for the zone DE or DE-LU. Each day takes the more complete of the two, and DE on a tie. */
MODEL (
  name staging.hourly_series,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @day_before(@first_day),
  end @last_day,
  grain (series, start_utc),
  audits (
    unique_combination_of_columns(columns := (series, start_utc))
  )
);

WITH intervals AS (
  SELECT
    delivery_date,
    series AS published_as,
    series,
    start_utc,
    minutes,
    value
  FROM raw.day_ahead_prices
  UNION ALL
  SELECT
    delivery_date,
    series,
    series,
    start_utc,
    minutes,
    value
  FROM raw.foreign_prices
  UNION ALL
  SELECT
    delivery_date,
    series,
    SPLIT_PART(series, ':', 1),
    start_utc,
    minutes,
    value
  FROM raw.forecasts
), hours AS (
  SELECT
    delivery_date,
    published_as,
    series,
    DATE_TRUNC('HOUR', start_utc) AS hour_utc,
    SUM(value::DECIMAL(18, 6) * minutes::INT) /* Decimals add up exactly, so four equal quarters give the very value of their hour. */ / 60 AS value,
    COUNT(*) OVER (PARTITION BY delivery_date, published_as) AS hours_that_day
  FROM intervals
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date,
    published_as,
    series,
    hour_utc
  HAVING
    SUM(minutes) = 60
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  series::TEXT AS series, /* Name of the series, such as day_ahead_price:DE-LU or load_forecast */
  hour_utc::TIMESTAMP AS start_utc, /* Start of the hour */
  value::DOUBLE AS value /* Mean of the series over the hour, in EUR/MWh for a price and in MW for a forecast */
FROM hours
QUALIFY
  RANK() OVER (PARTITION BY delivery_date, series ORDER BY hours_that_day DESC, published_as) = 1
