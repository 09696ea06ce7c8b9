/* The delivery calendar. One row per delivery day. */
MODEL (
  name staging.delivery_days,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    unique_values(columns := (
      delivery_date
    )),
    accepted_values("column" := hours, is_in := (23, 24, 25))
  )
);

WITH days AS (
  SELECT
    series.day::DATE AS delivery_date,
    @local_to_utc(series.day, 0) AS start_utc,
    @local_to_utc(series.day, 24) AS end_utc
  FROM UNNEST(GENERATE_SERIES(@start_date, @end_date, INTERVAL '1' DAY)) AS series(day)
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  start_utc::TIMESTAMP AS start_utc, /* Start of the day, which is local midnight */
  end_utc::TIMESTAMP AS end_utc, /* End of the day, which is the next local midnight */
  DATE_DIFF('HOUR', start_utc, end_utc)::INT AS hours /* Length of the day in hours: 24, or 23 or 25 when the clocks change */
FROM days
