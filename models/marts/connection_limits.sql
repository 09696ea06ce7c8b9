/* The limits on the grid connection that the user's files set during the study. One row per direction, power and time
of day. Where files overlap, only the tightest limit counts. Nothing here may be summed. */
MODEL (
  name marts.connection_limits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (direction, limit_mw, from_time, to_time),
  audits (
    unique_combination_of_columns(columns := (direction, limit_mw, from_time, to_time))
  )
);

WITH quarters AS (
  SELECT
    delivery_date,
    REPLACE(series, '_limit', '') AS direction,
    value AS limit_mw,
    start_utc,
    EPOCH(start_utc) /* The same for quarter hours that follow one another. */ - 900 * ROW_NUMBER() OVER (PARTITION BY delivery_date, series, value ORDER BY start_utc) AS spell
  FROM raw.grid_limits
  WHERE
    delivery_date >= @first_day::DATE
), spells AS (
  SELECT
    delivery_date,
    direction,
    limit_mw,
    STRFTIME(MIN(start_utc) AT TIME ZONE 'UTC' AT TIME ZONE 'Europe/Berlin', '%H:%M') AS from_time,
    REPLACE(
      STRFTIME((
        MAX(start_utc) + INTERVAL '15' MINUTE
      ) AT TIME ZONE 'UTC' AT TIME ZONE 'Europe/Berlin', '%H:%M'),
      '00:00',
      '24:00'
    ) AS to_time,
    COUNT(*) / 4 AS hours
  FROM quarters
  GROUP BY
    delivery_date,
    direction,
    limit_mw,
    spell
), both_ways AS (
  SELECT
    delivery_date,
    CASE WHEN COUNT(DISTINCT spells.direction) = 2 THEN 'import or export' ELSE MIN(spells.direction) END AS direction,
    limit_mw,
    from_time,
    to_time,
    MAX(spells.hours) AS hours
  FROM spells
  GROUP BY
    delivery_date,
    limit_mw,
    from_time,
    to_time
), patterns AS (
  SELECT
    direction,
    limit_mw,
    from_time,
    to_time,
    SUM(hours) AS hours,
    COUNT(DISTINCT delivery_date) AS days,
    MIN(delivery_date) AS first_date,
    MAX(delivery_date) AS last_date,
    LIST_SORT(ARRAY_AGG(DISTINCT ISODOW(delivery_date))) AS weekdays,
    LIST_SORT(ARRAY_AGG(DISTINCT MONTH(delivery_date))) AS months,
    COUNT(DISTINCT DATE_TRUNC('MONTH', delivery_date)) <= DATE_DIFF('MONTH', MIN(delivery_date), MAX(delivery_date)) AS skips_months
  FROM both_ways
  GROUP BY
    direction,
    limit_mw,
    from_time,
    to_time
), phrases AS (
  SELECT
    *,
    CASE
      WHEN limit_mw = 0
      THEN 'No ' || direction
      ELSE PRINTF('At most %g MW of %s', limit_mw, direction)
    END AS what,
    CASE
      WHEN from_time = '00:00' AND to_time = '24:00'
      THEN 'all day'
      ELSE 'from ' || from_time || ' to ' || to_time
    END AS clock,
    CASE
      WHEN days = 1
      THEN 'on ' || first_date::TEXT
      WHEN days > last_date - first_date
      THEN 'every day from ' || first_date::TEXT || ' to ' || last_date::TEXT
      ELSE 'on ' || days::TEXT || ' days from ' || first_date::TEXT || ' to ' || last_date::TEXT
    END AS dates,
    CASE
      WHEN LENGTH(weekdays) < LEAST(days, 7)
      THEN ', only on ' || ARRAY_TO_STRING(LIST_SELECT(['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'], weekdays), '/')
      ELSE ''
    END AS on_weekdays,
    CASE
      WHEN skips_months
      THEN ', only in ' || ARRAY_TO_STRING(
        LIST_SELECT(['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'], months),
        '/'
      )
      ELSE ''
    END AS in_months
  FROM patterns
)
SELECT
  direction::TEXT AS direction, /* The flow that is limited: `import`, `export`, or `import or export` if both have the same limit */
  limit_mw::DOUBLE AS limit_mw, /* The most power that may flow through the grid connection while the limit holds */
  from_time::TEXT AS from_time, /* Local time of day at which the limit starts, as HH:MM */
  to_time::TEXT AS to_time, /* Local time of day at which the limit ends, as HH:MM. The end of the day is 24:00 */
  days::INT AS days, /* Number of days on which the limit holds */
  hours::DOUBLE AS hours, /* Number of hours for which the limit holds, over all its days */
  first_date::DATE AS first_date, /* The first day on which the limit holds */
  last_date::DATE AS last_date, /* The last day on which the limit holds */
  (
    what || ' ' || clock || ', ' || dates || on_weekdays || in_months || '.'
  )::TEXT AS in_words /* The limit, its times and its days, as a sentence */
FROM phrases
