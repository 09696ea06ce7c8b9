/* A solar park's available power, and its forecast as of each gate. One row per delivery day, even before the day's
output is known. Each list has a value for each quarter hour of the local day. */
MODEL (
  name intermediate.solar_days,
  enabled @has_park(),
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
    not_null(
      columns := (
        fcr_forecast_mw_per_mwp,
        afrr_forecast_mw_per_mwp,
        day_ahead_forecast_mw_per_mwp,
        ida1_forecast_mw_per_mwp,
        forecast_source
      )
    )
  )
);

WITH days AS (
  SELECT
    delivery_date,
    start_utc,
    end_utc,
    4 * hours AS quarters
  FROM staging.delivery_days
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
), outputs AS (
  SELECT
    delivery_date,
    start_utc,
    mw_per_mwp
  FROM staging.solar_series
  WHERE
    meaning = 'output'
    AND NOT mw_per_mwp IS NULL
    AND delivery_date BETWEEN @start_date - @oldest_recent_day() AND @end_date
), past_quarters AS (
  SELECT
    delivery_date,
    start_utc + TO_MINUTES(15 * UNNEST(RANGE(0, LENGTH(mw_per_mwp)))) AS quarter_utc,
    UNNEST(mw_per_mwp) AS mw_per_mwp
  FROM outputs
), own_quarters AS (
  SELECT
    delivery_date,
    UNNEST(RANGE(start_utc, end_utc, INTERVAL '15' MINUTE)) AS quarter_utc
  FROM days
), recent_quarters AS (
  /* The sun keeps to UTC when the clocks change. Decimals add up exactly, so the mean is the same in any batch. */
  SELECT
    own.delivery_date,
    own.quarter_utc,
    AVG(past.mw_per_mwp::DECIMAL(18, 9)) AS mw_per_mwp
  FROM own_quarters AS own
  CROSS JOIN UNNEST(RANGE(@newest_recent_day(), @oldest_recent_day() + 1)) AS ages(age)
  LEFT JOIN past_quarters AS past
    ON past.delivery_date = own.delivery_date - ages.age::INT
    AND past.quarter_utc = own.quarter_utc - TO_HOURS(24 * ages.age)
  GROUP BY
    own.delivery_date,
    own.quarter_utc
), issued_quarters AS (
  SELECT
    delivery_date,
    gate,
    UNNEST(RANGE(0, LENGTH(quarter_values))) AS quarter_index,
    UNNEST(quarter_values) AS mw
  FROM @rows_if(@takes_forecasts(), staging.gate_forecasts, delivery_date, gate, series, quarter_values) AS issued
  WHERE
    series = @park_forecast_series()
    AND delivery_date BETWEEN @start_date AND @end_date
    AND NOT @mwp_of_files() IS NULL
), candidates AS (
  /* One without a gate was known at them all. */
  SELECT
    delivery_date,
    gate,
    1 AS preference,
    'your forecast' AS source,
    ARRAY_AGG(GREATEST(mw, 0) / @mwp_of_files() ORDER BY quarter_index) AS mw_per_mwp
  FROM issued_quarters
  GROUP BY
    delivery_date,
    gate
  UNION ALL
  SELECT
    delivery_date,
    NULL,
    CASE WHEN meaning LIKE '%TSOs%' THEN 3 ELSE 2 END,
    meaning,
    mw_per_mwp
  FROM staging.solar_series
  WHERE
    meaning <> 'output' AND NOT mw_per_mwp IS NULL AND delivery_date BETWEEN @start_date AND @end_date
  UNION ALL
  SELECT
    delivery_date,
    NULL,
    4,
    CASE WHEN COUNT(mw_per_mwp) > 0 THEN 'recent days' ELSE 'none' END,
    ARRAY_AGG(COALESCE(mw_per_mwp, 0)::DOUBLE ORDER BY quarter_utc)
  FROM recent_quarters
  GROUP BY
    delivery_date
), gates AS (
  SELECT
    LIST_FIRST(known.pair) AS gate,
    LIST_LAST(known.pair)::INT AS gate_hour
  FROM UNNEST(@gates_with_hours()) AS known(pair)
), chosen AS (
  SELECT
    candidates.delivery_date,
    gates.gate,
    gates.gate_hour,
    ARG_MIN(candidates.source, candidates.preference) AS source,
    ARG_MIN(candidates.mw_per_mwp, candidates.preference) AS mw_per_mwp
  FROM candidates
  JOIN gates
    ON COALESCE(candidates.gate, gates.gate) = gates.gate
  GROUP BY
    candidates.delivery_date,
    gates.gate,
    gates.gate_hour
), forecasts AS (
  SELECT
    delivery_date,
    ANY_VALUE(mw_per_mwp) FILTER(WHERE
      gate = 'fcr') AS fcr,
    ANY_VALUE(mw_per_mwp) FILTER(WHERE
      gate = 'afrr') AS afrr,
    ANY_VALUE(mw_per_mwp) FILTER(WHERE
      gate = 'day_ahead') AS day_ahead,
    ANY_VALUE(mw_per_mwp) FILTER(WHERE
      gate = 'ida1') AS ida1,
    ARG_MIN(source, gate_hour) AS first_source,
    ARG_MAX(source, gate_hour) AS last_source
  FROM chosen
  GROUP BY
    delivery_date
), price_quarters AS (
  SELECT
    delivery_date,
    UNNEST(RANGE(start_utc, start_utc + TO_MINUTES(minutes::INT), INTERVAL '15' MINUTE)) AS quarter_utc,
    value
  FROM raw.day_ahead_prices
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
), prices AS (
  SELECT
    delivery_date,
    COUNT(*) AS quarters,
    ARRAY_AGG(value ORDER BY quarter_utc) AS eur_per_mwh
  FROM price_quarters
  GROUP BY
    delivery_date
)
SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  outputs.mw_per_mwp::DOUBLE[] AS output_mw_per_mwp, /* The park's available power in each quarter hour, in MW for each MWp; NULL unless the day is complete */
  forecasts.fcr::DOUBLE[] AS fcr_forecast_mw_per_mwp, /* Forecast of the park's power in each quarter hour as of FCR's gate, in MW for each MWp */
  forecasts.afrr::DOUBLE[] AS afrr_forecast_mw_per_mwp, /* Forecast of the park's power in each quarter hour as of aFRR's gate, in MW for each MWp */
  forecasts.day_ahead::DOUBLE[] AS day_ahead_forecast_mw_per_mwp, /* Forecast of the park's power in each quarter hour as of the day-ahead auction's gate, in MW for each MWp */
  forecasts.ida1::DOUBLE[] AS ida1_forecast_mw_per_mwp, /* Forecast of the park's power in each quarter hour as of IDA1's gate, in MW for each MWp */
  (
    forecasts.first_source || COALESCE(', then ' || NULLIF(forecasts.last_source, forecasts.first_source), '')
  )::TEXT AS forecast_source, /* Where the park's forecast comes from, such as `your forecast`, `recent days` or `none`. Two are named if a later gate had a better one */
  prices.eur_per_mwh::DOUBLE[] AS day_ahead_prices_eur_per_mwh /* The published day-ahead price of each quarter hour; NULL unless the day has them all */
FROM days
JOIN forecasts
  ON days.delivery_date = forecasts.delivery_date
LEFT JOIN outputs
  ON days.delivery_date = outputs.delivery_date
LEFT JOIN prices
  ON days.delivery_date = prices.delivery_date AND days.quarters = prices.quarters
