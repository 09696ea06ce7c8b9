/* A solar park's output, and the forecasts of it in the data folder, in MW for each MWp. One row per day and kind of
series that has any value. A national series can be published for the zone DE or DE-LU. Each day takes the more complete
of the two, and DE on a tie. */
MODEL (
  name staging.solar_series,
  enabled @has_park(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @day_before(@first_day),
  end @last_day,
  grain (delivery_date, meaning),
  audits (
    unique_combination_of_columns(columns := (delivery_date, meaning)),
    forall(criteria := (covered_share > 0, covered_share <= 1))
  )
);

WITH quarters AS (
  /* A park draws a little power at night, which is no output. */
  SELECT
    given.delivery_date,
    given.series,
    used.meaning,
    UNNEST(RANGE(given.start_utc, given.start_utc + TO_MINUTES(given.minutes::INT), INTERVAL '15' MINUTE)) AS quarter_utc,
    GREATEST(given.value, 0) / used.mwp / CASE WHEN used.is_national THEN @installed_solar_mwp(given.delivery_date) ELSE 1 END AS mw_per_mwp
  FROM @rows_of(@tables_of_park(), delivery_date, series, start_utc, minutes, value) AS given
  JOIN @series_of_park() AS used
    ON given.series = used.series
  WHERE
    given.delivery_date BETWEEN @start_date AND @end_date AND NOT used.mwp IS NULL
), days AS (
  SELECT
    delivery_date,
    series,
    meaning,
    15 * COUNT(*) / DATE_DIFF('MINUTE', @local_to_utc(delivery_date, 0), @local_to_utc(delivery_date, 24)) AS covered_share,
    MIN(quarter_utc) AS start_utc,
    ARRAY_AGG(mw_per_mwp ORDER BY quarter_utc) AS mw_per_mwp
  FROM quarters
  GROUP BY
    delivery_date,
    series,
    meaning
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  meaning::TEXT AS meaning, /* The kind of series: `output`, or the source of a forecast, such as `your forecast` */
  covered_share::DOUBLE AS covered_share, /* Share of the day's quarter hours that have a value, from 0 to 1 */
  start_utc::TIMESTAMP AS start_utc, /* Start of the day's first quarter hour that has a value */
  CASE WHEN days.covered_share = 1 THEN days.mw_per_mwp END::DOUBLE[] AS mw_per_mwp /* The park's power in each quarter hour of the day, in MW for each MWp; NULL unless the day is complete */
FROM days
QUALIFY
  ROW_NUMBER() OVER (PARTITION BY days.delivery_date, days.meaning ORDER BY days.covered_share DESC, days.series) = 1
