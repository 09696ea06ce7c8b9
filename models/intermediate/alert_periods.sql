/* The periods in which the grid is in the alert state, when a provider of FCR may leave the SoC corridor. One row per
period. A period begins once the frequency has been over 50 mHz from 50 Hz for 15 minutes, over 100 mHz for 5 minutes,
or over 200 mHz at all. It ends when the frequency is back within 50 mHz, or at midnight. */
MODEL (
  name intermediate.alert_periods,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 1024
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, from_s),
  audits (
    forall(criteria := (
      from_s < until_s
    ))
  )
);

WITH samples AS (
  SELECT
    frequency.delivery_date,
    bands.over_mhz,
    bands.patience_s,
    EPOCH(frequency.start_utc) - EPOCH(days.start_utc) AS start_s,
    EPOCH(frequency.start_utc) - EPOCH(days.start_utc) + ROUND(60 * frequency.minutes, 3) AS end_s
  FROM raw.frequency AS frequency
  JOIN staging.delivery_days AS days
    ON frequency.delivery_date = days.delivery_date
  JOIN (VALUES
    (50, 900),
    (100, 300),
    (200, 0)) AS bands(over_mhz, patience_s)
    ON ROUND(1000 * ABS(frequency.value - 50), 3) > bands.over_mhz
  WHERE
    frequency.delivery_date BETWEEN @start_date AND @end_date AND ABS(frequency.value - 50) > 0.05
), breaks AS (
  SELECT
    *,
    start_s > LAG(end_s, 1, -1) OVER (PARTITION BY delivery_date, over_mhz ORDER BY start_s) + 0.5 AS is_new
  FROM samples
), numbered AS (
  SELECT
    *,
    SUM(CASE WHEN is_new THEN 1 ELSE 0 END) OVER (PARTITION BY delivery_date, over_mhz ORDER BY start_s) AS number
  FROM breaks
), spells AS (
  SELECT
    delivery_date,
    over_mhz,
    MIN(start_s) AS start_s,
    MIN(start_s) + patience_s AS alert_s,
    MAX(end_s) AS end_s
  FROM numbered
  GROUP BY
    delivery_date,
    over_mhz,
    patience_s,
    number
)
SELECT
  wide.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  MIN(within.alert_s)::BIGINT AS from_s, /* Start of the alert period, in seconds from local midnight */
  CEIL(wide.end_s)::BIGINT AS until_s /* End of the alert period, in seconds from local midnight */
FROM spells AS wide
JOIN spells AS within
  ON wide.delivery_date = within.delivery_date
  AND within.start_s >= wide.start_s
  AND within.start_s < wide.end_s
WHERE
  wide.over_mhz = 50 AND within.alert_s + 0.5 < within.end_s
GROUP BY
  wide.delivery_date,
  wide.end_s
