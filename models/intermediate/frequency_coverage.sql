/* How complete each day's grid frequency data are. One row per day that has any sample. */
MODEL (
  name intermediate.frequency_coverage,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 64
  ),
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    forall(criteria := (covered_share > 0, covered_share <= 1))
  )
);

WITH windows AS (
  SELECT
    delivery_date,
    SUM(ROUND(minutes * 60000)::BIGINT) AS covered_ms,
    MIN(value) = MAX(value) AND SUM(minutes) > 4 AS is_frozen,
    MAX(ABS(value - 50)) AS deviation_hz,
    BOOL_OR(CAST(series = 'simulated_frequency' AS BOOLEAN)) AS is_simulated
  FROM raw.frequency
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date,
    EPOCH_MS(start_utc) // 300000
)
SELECT
  windows.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  LEAST(SUM(windows.covered_ms) / (
    3600000 * days.hours
  ), 1)::DOUBLE AS covered_share, /* Share of the day that has frequency samples, from 0 to 1 */
  CASE
    WHEN BOOL_OR(windows.is_frozen::BOOLEAN)
    THEN 'frozen at one value for about ' || 5 * COUNT_IF(windows.is_frozen) || ' minutes'
    WHEN MAX(windows.deviation_hz) > 0.5
    THEN 'a sample is more than 0.5 Hz from 50 Hz'
  END::TEXT AS suspicion, /* Why the input's values look wrong on this day; NULL if they do not */
  BOOL_OR(windows.is_simulated::BOOLEAN)::BOOLEAN AS is_simulated /* Whether the day's frequency is simulated because the files lack it */
FROM windows
JOIN staging.delivery_days AS days
  ON windows.delivery_date = days.delivery_date
GROUP BY
  windows.delivery_date,
  days.hours
