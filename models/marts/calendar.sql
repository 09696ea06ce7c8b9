/* A calendar to join the other marts on. One row per delivery day, up to the next one that can be bid for. Only hours
may be summed. */
MODEL (
  name marts.calendar,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    unique_values(columns := (
      delivery_date
    ))
  )
);

WITH days AS (
  SELECT
    series.day::DATE AS day
  FROM UNNEST(GENERATE_SERIES(@first_day::DATE, @last_day::DATE + 2, INTERVAL '1' DAY)) AS series(day)
)
SELECT
  day::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  YEAR(day)::INT AS year, /* Calendar year */
  QUARTER(day)::INT AS quarter, /* Quarter of the year, 1 to 4 */
  DATE_TRUNC('MONTH', day)::DATE AS month, /* First day of the calendar month */
  DATE_TRUNC('WEEK', day)::DATE AS week, /* Date of the Monday that starts the week */
  ISODOW(day)::INT AS weekday, /* Day of the week, from 1 for Monday to 7 for Sunday */
  (
    ISODOW(day) > 5
  )::BOOLEAN AS is_weekend, /* Whether the day is a Saturday or a Sunday */
  DATE_DIFF('HOUR', @local_to_utc(day, 0), @local_to_utc(day, 24))::INT AS hours, /* Length of the day in hours: 24, or 23 or 25 when the clocks change */
  (
    day IN (
      SELECT
        profits.delivery_date
      FROM marts.policy_profits AS profits
    )
  )::BOOLEAN AS is_scored /* Whether the day is scored, which means that policy_profits has each policy's profit for it */
FROM days
