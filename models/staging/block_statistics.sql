/* Hourly prices and forecasts summed up by FCR block. One row per day, series and block that lacks no hour. */
MODEL (
  name staging.block_statistics,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, series, block_number),
  audits (not_null(columns := (mean_value, std_value)))
);
WITH blocks AS (
  SELECT
    delivery_date,
    series,
    @fcr_block(start_utc) AS block_number,
    /* In a fixed order, so that the last digits do not depend on threads. */
    LIST(value ORDER BY start_utc) AS hourly_values
  FROM staging.hourly_series
  GROUP BY delivery_date, series, block_number
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  series::TEXT AS series, /* Such as day_ahead_price:DE-LU or load_forecast */
  block_number::INT AS block_number, /* FCR block, 1 to 6 */
  LIST_AVG(hourly_values)::DOUBLE AS mean_value, /* Mean of the block's hours, EUR/MWh or MW */
  LIST_STDDEV_SAMP(hourly_values)::DOUBLE AS std_value /* Their sample standard deviation */
FROM blocks
WHERE LEN(hourly_values) = DATE_DIFF(
  'HOUR', @local_to_utc(delivery_date, 4 * block_number - 4), @local_to_utc(delivery_date, 4 * block_number)
)
