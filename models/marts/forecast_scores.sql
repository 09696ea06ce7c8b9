/* How good each of the user's forecasts was at each gate, beside jointbid's own. One row per series and gate. Nothing
here may be summed. */
MODEL (
  name marts.forecast_scores,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (series, gate),
  audits (
    unique_combination_of_columns(columns := (series, gate)),
    forall(criteria := (
      ABS(bias) <= mae + 1e-6
    ))
  )
);

WITH seen AS (
  SELECT
    delivery_date,
    gate,
    series,
    quarter_values
  FROM @rows_if(@takes_forecasts(), staging.gate_forecasts, delivery_date, gate, series, quarter_values) AS stored
  WHERE
    delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
), names AS (
  SELECT
    series
  FROM @rows_if(@takes_forecasts(), raw.issued_forecasts, delivery_date, series) AS given
  WHERE
    delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
  UNION
  SELECT
    series
  FROM seen
), gates AS (
  SELECT
    LIST_FIRST(known.pair) AS gate,
    LIST_LAST(known.pair)::INT AS gate_hour
  FROM UNNEST(@gates_with_hours()) AS known(pair)
), coverage AS (
  SELECT
    names.series,
    gates.gate,
    gates.gate_hour,
    COUNT(seen.delivery_date) AS days,
    MAX(COUNT(seen.delivery_date)) OVER (PARTITION BY names.series) AS most_days,
    MIN(seen.delivery_date) AS first_date,
    MAX(seen.delivery_date) AS last_date
  FROM names
  CROSS JOIN gates
  LEFT JOIN seen
    ON names.series = seen.series AND gates.gate = seen.gate
  GROUP BY
    names.series,
    gates.gate,
    gates.gate_hour
), outcomes AS (
  SELECT
    delivery_date,
    series,
    quarter_number,
    value
  FROM @rows_if(@takes_forecasts(), intermediate.forecast_outcomes, delivery_date, series, quarter_number, value) AS stored
), ours AS (
  /* Without the user's forecasts, jointbid knows of the weather what the TSOs expected for the day before. */
  SELECT
    unaided.delivery_date,
    markets.series,
    unaided.quarter_number,
    unaided.value
  FROM @rows_if(@takes_forecasts(), intermediate.unaided_forecasts, delivery_date, market, quarter_number, value) AS unaided
  JOIN @forecast_markets() AS markets
    ON unaided.market = markets.market
  UNION ALL
  SELECT
    delivery_date::DATE + 1,
    series,
    quarter_number,
    value
  FROM outcomes
  WHERE
    ARRAY_CONTAINS(@weather_series(), series::TEXT)
), theirs AS (
  SELECT
    delivery_date,
    gate,
    series,
    UNNEST(RANGE(1, LENGTH(quarter_values::DOUBLE[]) + 1)) AS quarter_number,
    UNNEST(quarter_values::DOUBLE[]) AS value
  FROM seen
), misses AS (
  SELECT
    theirs.series,
    theirs.gate,
    theirs.delivery_date,
    (
      theirs.value - outcomes.value
    )::DECIMAL(18, 6) AS miss,
    (
      ours.value - outcomes.value
    )::DECIMAL(18, 6) AS own_miss
  FROM theirs
  JOIN outcomes
    ON theirs.delivery_date = outcomes.delivery_date
    AND theirs.series = outcomes.series
    AND theirs.quarter_number = outcomes.quarter_number
  LEFT JOIN ours
    ON theirs.delivery_date = ours.delivery_date
    AND theirs.series = ours.series
    AND theirs.quarter_number = ours.quarter_number
  WHERE
    NOT ours.value IS NULL OR NOT theirs.series IN (
      SELECT
        known.series
      FROM ours AS known
    )
), errors AS (
  SELECT
    series,
    gate,
    COUNT(DISTINCT delivery_date) AS days,
    AVG(ABS(miss)) AS mae,
    AVG(miss) AS bias,
    AVG(ABS(own_miss)) AS own_mae
  FROM misses
  GROUP BY ALL
), leaks AS (
  SELECT
    series,
    gate,
    COUNT(DISTINCT month_start) AS months,
    STRFTIME(MIN(month_start::DATE), '%Y-%m') AS first_month,
    ARG_MAX(outcome, (correlation, outcome))::TEXT AS outcome
  FROM @rows_if(@takes_forecasts(), intermediate.forecast_leaks, series, gate, month_start, outcome, correlation) AS stored
  GROUP BY ALL
)
SELECT
  coverage.series::TEXT AS series, /* Such as day_ahead_price_forecast:DE-LU or driver:gas */
  coverage.gate::TEXT AS gate, /* fcr, afrr, day_ahead or ida1 */
  coverage.gate_hour::INT AS gate_hour, /* When that gate closes, in local time on the day before delivery */
  coverage.days::INT AS days, /* Days that the series covered in full by then */
  coverage.first_date::DATE AS first_date, /* The first of them */
  coverage.last_date::DATE AS last_date, /* The last of them */
  CASE
    WHEN markets.market = 'fcr'
    THEN 'EUR/MW'
    WHEN markets.gate = 'afrr'
    THEN 'EUR/MW/h'
    WHEN NOT markets.market IS NULL
    THEN 'EUR/MWh'
    WHEN NOT coverage.series LIKE 'driver:%'
    THEN 'MW'
  END::TEXT AS unit, /* Of the errors; NULL for a driver, which has nothing to be measured against */
  errors.days::INT AS scored_days, /* Days on which the errors are measured */
  errors.mae::DOUBLE AS mae, /* Mean absolute error against the published price, or against the TSOs' forecast of the weather */
  errors.bias::DOUBLE AS bias, /* Mean of the forecast less that outcome */
  errors.own_mae::DOUBLE AS own_mae, /* The same error of jointbid's forecast without the user's, made at the gate of the price's own market */
  (
    NOT leaks.months IS NULL
  )::BOOLEAN AS is_too_close, /* Whether in any month it followed an outcome too closely to have been issued in time */
  CASE
    WHEN NOT leaks.months IS NULL
    THEN coverage.series || ' is too close to the truth to have been issued in time: in ' || leaks.months || CASE WHEN leaks.months = 1 THEN ' month, ' ELSE ' months from ' END || leaks.first_month || ', it follows ' || CASE
      WHEN ARRAY_CONTAINS(@weather_series(), leaks.outcome)
      THEN 'the TSOs'' later ' || leaks.outcome
      ELSE 'the published ' || REPLACE(leaks.outcome, '_forecast', '')
    END || ' almost exactly. Check its times of issue, because every profit may look ahead'
    WHEN coverage.most_days = 0
    THEN coverage.series || ' is never used, because it covers no day in full before a gate. Check its times of issue and delivery'
    WHEN coverage.most_days <= @least_earlier_days() AND coverage.series <> @park_forecast_series()
    THEN coverage.series || ' is not used yet, because it needs ' || @least_earlier_days() || ' earlier days to learn from, and covers only ' || coverage.most_days
    WHEN errors.mae > 5 * errors.own_mae
    THEN coverage.series || ' misses by over five times as much as jointbid''s own forecast. Check its unit and its clock'
  END::TEXT AS warning, /* What is wrong with it, in words; NULL if nothing is */
  (
    @weather_stands_in() AND ARRAY_CONTAINS(@weather_series(), coverage.series::TEXT)
  )::BOOLEAN AS looks_ahead, /* Whether it is the stand-in for the weather */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM coverage
LEFT JOIN @forecast_markets() AS markets
  ON coverage.series = markets.series
LEFT JOIN gates AS closing
  ON markets.gate = closing.gate
LEFT JOIN errors
  ON coverage.series = errors.series
  AND coverage.gate = errors.gate
  AND coverage.gate_hour <= COALESCE(closing.gate_hour, 24)
LEFT JOIN leaks
  ON coverage.series = leaks.series AND coverage.gate = leaks.gate
