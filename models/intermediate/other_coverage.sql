/* How complete the series are that have no coverage model of their own, such as the prices of IDA1 and aFRR. One row
per series and day with any value. */
MODEL (
  name intermediate.other_coverage,
  enabled @has_further_series(),
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, series),
  audits (
    forall(criteria := (covered_share > 0, covered_share <= 1))
  )
);

SELECT
  given.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  given.series::TEXT AS series, /* Name of the series, such as ida1_price:DE-LU */
  (
    SUM(given.minutes) / (
      60 * days.hours
    )
  )::DOUBLE AS covered_share, /* Share of the day for which the series has values, from 0 to 1 */
  CASE
    WHEN COUNT(*) > 12 AND MIN(given.value) = MAX(given.value)
    THEN 'every value is the same'
    WHEN MAX(given.minutes) > 15 AND given.series NOT LIKE 'afrr%'
    THEN 'some values are not by the quarter hour, and are not traded at'
  END::TEXT AS suspicion /* Why the input's values look wrong on this day; NULL if they do not */
FROM @rows_of(@tables_of_further_series(), delivery_date, series, minutes, value) AS given
JOIN staging.delivery_days AS days
  ON given.delivery_date = days.delivery_date
GROUP BY
  given.delivery_date,
  given.series,
  days.hours
