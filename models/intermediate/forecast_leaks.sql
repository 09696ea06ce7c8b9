/* The months in which one of the user's forecasts follows too closely an outcome that was not yet published at the
gate, which suggests that its times of issue are wrong. One row per series, gate, month and such outcome.

It compares the changes from one day to the next in each block, so a bias or another scale hides nothing. Prices are
compared by rank, so that one spike does not decide. At IDA1's gate the changes are those from the day-ahead price. */
MODEL (
  name intermediate.forecast_leaks,
  enabled @takes_forecasts(),
  kind FULL,
  start @first_day,
  end @last_day,
  grain (series, gate, month_start, outcome),
  audits (
    forall(criteria := (
      correlation <= 1.000001
    ))
  )
);

WITH gates AS (
  SELECT
    LIST_FIRST(known.pair) AS gate,
    LIST_LAST(known.pair)::INT AS gate_hour
  FROM UNNEST(@gates_with_hours()) AS known(pair)
), unfolded AS (
  SELECT
    delivery_date,
    gate,
    series,
    UNNEST(RANGE(1, @blocks_per_day() + 1)) AS block_number,
    UNNEST(block_values) AS value
  FROM staging.gate_forecasts
  WHERE
    delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
    AND NOT (
      @weather_stands_in() AND ARRAY_CONTAINS(@weather_series(), series)
    )
), outcomes AS (
  SELECT
    delivery_date,
    series,
    block_number,
    AVG(value::DECIMAL(18, 6)) AS value
  FROM intermediate.forecast_outcomes
  GROUP BY ALL
), unpublished AS (
  /* An early forecast of the weather may well agree with the TSOs' to 0.99. */
  SELECT
    gates.gate,
    markets.series AS outcome,
    TRUE AS is_price,
    0.99 AS most_correlation
  FROM @forecast_markets() AS markets
  JOIN gates AS closing
    ON markets.gate = closing.gate
  JOIN gates
    ON gates.gate_hour <= closing.gate_hour
  UNION ALL
  SELECT
    gates.gate,
    weather.series,
    FALSE,
    0.999
  FROM UNNEST(@weather_series()) AS weather(series)
  JOIN gates
    ON weather.series <> 'load_forecast:DE' OR gates.gate IN ('fcr', 'afrr')
), changes AS (
  SELECT
    given.series,
    given.gate,
    DATE_TRUNC('MONTH', given.delivery_date) AS month_start,
    unpublished.outcome,
    unpublished.is_price,
    unpublished.most_correlation,
    given.value - COALESCE(day_ahead.value, given_before.value) AS forecast_change,
    came.value - COALESCE(day_ahead.value, came_before.value) AS true_change
  FROM unfolded AS given
  JOIN unfolded AS given_before
    ON given.delivery_date - 1 = given_before.delivery_date
    AND given.block_number = given_before.block_number
    AND given.gate = given_before.gate
    AND given.series = given_before.series
  JOIN unpublished
    ON given.gate = unpublished.gate
  JOIN outcomes AS came
    ON given.delivery_date = came.delivery_date
    AND given.block_number = came.block_number
    AND unpublished.outcome = came.series
  JOIN outcomes AS came_before
    ON came.delivery_date - 1 = came_before.delivery_date
    AND came.block_number = came_before.block_number
    AND came.series = came_before.series
  LEFT JOIN (
    SELECT
      outcomes.*,
      'ida1_price_forecast:DE-LU' AS outcome,
      'ida1' AS gate
    FROM outcomes
    WHERE
      outcomes.series = 'day_ahead_price_forecast:DE-LU'
  ) AS day_ahead
    ON given.delivery_date = day_ahead.delivery_date
    AND given.block_number = day_ahead.block_number
    AND given.gate = day_ahead.gate
    AND unpublished.outcome = day_ahead.outcome
), ranked AS (
  SELECT
    *,
    CASE
      WHEN is_price
      THEN RANK() OVER (PARTITION BY series, gate, month_start, outcome ORDER BY forecast_change)
      ELSE forecast_change
    END AS forecast_score,
    CASE
      WHEN is_price
      THEN RANK() OVER (PARTITION BY series, gate, month_start, outcome ORDER BY true_change)
      ELSE true_change
    END AS true_score
  FROM changes
)
SELECT
  series::TEXT AS series, /* Name of the user's forecast series, such as day_ahead_price_forecast:DE-LU or driver:gas */
  gate::TEXT AS gate, /* The auction by whose close the forecast had been issued: fcr, afrr, day_ahead or ida1 */
  month_start::DATE AS month_start, /* The first day of the month */
  outcome::TEXT AS outcome, /* The outcome that the forecast follows too closely, named by the series that would forecast it, such as fcr_price_forecast:DE */
  ROUND(ABS(CORR(forecast_score, true_score)), 6)::DOUBLE AS correlation /* Absolute correlation between the changes in the forecast and those in the outcome, from 0 to 1 */
FROM ranked
GROUP BY
  series,
  gate,
  month_start,
  outcome,
  most_correlation
HAVING
  COUNT(*) >= 7 * @blocks_per_day()
  AND ABS(CORR(forecast_score, true_score)) BETWEEN most_correlation AND 1.000001
