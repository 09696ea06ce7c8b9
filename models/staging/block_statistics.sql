/* The mean and the standard deviation of hourly prices and forecasts in each four-hour block. One row per day, series
and block that lacks no hour. */
MODEL (
  name staging.block_statistics,
  enabled @IF(@builds_features() OR @forecasts_afrr(), TRUE, FALSE),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @day_before(@first_day),
  end @last_day,
  grain (delivery_date, series, block_number),
  audits (
    not_null(columns := (mean_value, std_value))
  )
);

WITH hours AS (
  SELECT
    delivery_date,
    series,
    @fcr_block(start_utc) AS block_number,
    ARRAY_AGG(value ORDER BY start_utc) AS hourly_values /* In a fixed order, so that the last digits do not depend on threads. */
  FROM staging.hourly_series
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date,
    series,
    block_number
)
SELECT
  hours.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  hours.series::TEXT AS series, /* Name of the series, such as day_ahead_price:DE-LU or load_forecast */
  hours.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  LIST_AVG(hours.hourly_values)::DOUBLE AS mean_value, /* Mean of the block's hourly values, in EUR/MWh for a price and in MW for a forecast */
  LIST_STDDEV_SAMP(hours.hourly_values)::DOUBLE AS std_value /* Sample standard deviation of the block's hourly values, in EUR/MWh for a price and in MW for a forecast */
FROM hours
WHERE
  LENGTH(hours.hourly_values) = DATE_DIFF(
    'HOUR',
    @local_to_utc(hours.delivery_date, @block_hours() * (
      hours.block_number - 1
    )),
    @local_to_utc(hours.delivery_date, @block_hours() * hours.block_number)
  )
