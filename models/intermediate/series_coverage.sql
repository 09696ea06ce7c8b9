/* How complete each day's day-ahead prices, FCR prices and forecasts are. One row per series and day that has any
value. */
MODEL (
  name intermediate.series_coverage,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, series),
  audits (
    forall(criteria := (covered_share > 0, covered_share <= 1))
  )
);

WITH hours AS (
  SELECT
    delivery_date,
    series,
    value,
    COUNT(*) OVER last_six = 6 AND MIN(value) OVER last_six = MAX(value) OVER last_six AS is_stuck /* A forecast that was cut off is often padded with zeros or with its last value. */
  FROM staging.hourly_series
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  WINDOW last_six AS (PARTITION BY delivery_date, series ORDER BY start_utc ROWS BETWEEN 5 PRECEDING AND CURRENT ROW)
), days AS (
  SELECT
    hours.delivery_date,
    hours.series,
    COUNT(*) / calendar.hours AS covered_share,
    CASE
      WHEN MAX(ABS(hours.value)) = 0
      THEN 'every value is zero'
      WHEN COUNT(*) > 12 AND MIN(hours.value) = MAX(hours.value)
      THEN 'every value is the same'
      WHEN hours.series = 'load_forecast' AND MIN(hours.value) <= 0
      THEN 'the load is zero in some hours'
      WHEN hours.series LIKE '%forecast'
      AND BOOL_OR(CAST(hours.is_stuck AND (
        hours.series <> 'solar_forecast' OR hours.value > 100
      ) AS BOOLEAN))
      THEN 'one value stands for six hours or more'
    END AS suspicion
  FROM hours
  JOIN staging.delivery_days AS calendar
    ON hours.delivery_date = calendar.delivery_date
  GROUP BY
    hours.delivery_date,
    hours.series,
    calendar.hours
  UNION ALL
  SELECT
    delivery_date,
    'fcr_price:DE',
    COUNT(*) / @blocks_per_day(),
    CASE WHEN MAX(price_eur_per_mw) = 0 THEN 'every value is zero' ELSE NULL END
  FROM staging.fcr_prices
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  series::TEXT AS series, /* Name of the series, such as day_ahead_price:DE-LU or load_forecast */
  covered_share::DOUBLE AS covered_share, /* Share of the day's hours, or for FCR of its blocks, that have a value, from 0 to 1 */
  suspicion::TEXT AS suspicion /* Why the input's values look wrong on this day; NULL if they do not */
FROM days
