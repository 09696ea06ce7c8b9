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
  coverage.series::TEXT AS series, /* Name of the user's forecast series, such as day_ahead_price_forecast:DE-LU or driver:gas */
  coverage.gate::TEXT AS gate, /* The auction by whose close the forecast had been issued: fcr, afrr, day_ahead or ida1 */
  coverage.gate_hour::INT AS gate_hour, /* Hour at which the auction closes, in local time on the day before delivery */
  coverage.days::INT AS days, /* Number of delivery days that the series covered in full before the gate */
  coverage.first_date::DATE AS first_date, /* The first delivery day that the series covered in full before the gate; NULL if it covered none */
  coverage.last_date::DATE AS last_date, /* The last delivery day that the series covered in full before the gate; NULL if it covered none */
  CASE
    WHEN markets.market = 'fcr'
    THEN 'EUR/MW'
    WHEN markets.gate = 'afrr'
    THEN 'EUR/MW/h'
    WHEN NOT markets.market IS NULL
    THEN 'EUR/MWh'
    WHEN NOT coverage.series LIKE 'driver:%'
    THEN 'MW'
  END::TEXT AS unit, /* Unit of mae, bias and own_mae: EUR/MW, EUR/MW/h, EUR/MWh or MW; NULL for a driver, such as driver:gas, which has no outcome to be measured against */
  errors.days::INT AS scored_days, /* Number of days on which the forecast's errors are measured; NULL if there are none, as at a gate after the price's own auction */
  errors.mae::DOUBLE AS mae, /* Mean absolute error of the user's forecast, in the unit that the column unit names. A price is measured against the published one, and weather against the TSOs' forecast. NULL if no day is measured */
  errors.bias::DOUBLE AS bias, /* Mean of the user's forecast less the outcome, in the unit that the column unit names, so it is positive if the forecast was too high; NULL if no day is measured */
  errors.own_mae::DOUBLE AS own_mae, /* Mean absolute error of jointbid's own forecast, made without the user's, on the same days and in the same unit as mae. A price is forecast at its own market's gate, and weather by the TSOs' forecast for the day before. NULL if there is none to measure */
  (
    NOT leaks.months IS NULL
  )::BOOLEAN AS is_too_close, /* Whether in any month the forecast followed a later outcome so closely that it cannot have been issued before the gate */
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
  END::TEXT AS warning, /* What is wrong with the forecast, in words; NULL if nothing is */
  (
    @weather_stands_in() AND ARRAY_CONTAINS(@weather_series(), coverage.series::TEXT)
  )::BOOLEAN AS looks_ahead, /* Whether the series is a forecast by the TSOs that the setting weather_stand_in takes as known before it was published */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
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
