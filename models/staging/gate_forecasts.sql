/* The user's forecasts as each gate saw them: for each quarter hour, the newest value that was issued before the
gate. One row per day, gate and series that covered the whole day by then. */
MODEL (
  name staging.gate_forecasts,
  enabled @takes_forecasts(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 256
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, gate, series),
  audits (
    unique_combination_of_columns(columns := (delivery_date, gate, series)),
    forall(criteria := (newest_issue_utc < gate_utc, LENGTH(block_values) = @blocks_per_day()))
  )
);

WITH gates AS (
  SELECT
    days.delivery_date,
    4 * days.hours AS quarters,
    LIST_FIRST(known.pair) AS gate,
    @local_to_utc(days.delivery_date - 1, LIST_LAST(known.pair)::INT) AS gate_utc
  FROM staging.delivery_days AS days
  CROSS JOIN UNNEST(@gates_with_hours()) AS known(pair)
  WHERE
    days.delivery_date BETWEEN @start_date AND @end_date
), issues AS (
  SELECT
    delivery_date,
    series,
    start_utc,
    minutes,
    value,
    issued_utc
  FROM raw.issued_forecasts
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
    AND NOT (
      @weather_stands_in() AND ARRAY_CONTAINS(@weather_series(), series)
    )
  UNION ALL
  /* The TSOs' own forecasts, dated back to before they were published. */
  SELECT
    delivery_date,
    series || ':DE',
    start_utc,
    60,
    value,
    @local_to_utc(delivery_date - 1, @stand_in_hour())
  FROM @rows_if(@weather_stands_in(), staging.hourly_series, delivery_date, series, start_utc, value) AS published
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
    AND ARRAY_CONTAINS(@weather_series(), series || ':DE')
), intervals AS (
  SELECT
    issues.delivery_date,
    gates.gate,
    issues.series,
    issues.start_utc,
    issues.minutes,
    ARG_MAX(issues.value, issues.issued_utc) AS value,
    MAX(issues.issued_utc) AS issued_utc
  FROM issues
  JOIN gates
    ON issues.delivery_date = gates.delivery_date AND issues.issued_utc < gates.gate_utc
  GROUP BY ALL
), unfolded AS (
  SELECT
    *,
    start_utc + TO_MINUTES(UNNEST(RANGE(0, minutes::INT, 15))) AS quarter_utc
  FROM intervals
), quarters AS (
  /* Where one issue gives an hour and its quarters too, the quarters count. */
  SELECT
    delivery_date,
    gate,
    series,
    quarter_utc,
    ARG_MAX(value, 10000 * EPOCH_MS(issued_utc) - minutes::INT) AS value,
    MAX(issued_utc) AS issued_utc
  FROM unfolded
  GROUP BY ALL
), blocks_of_quarters AS (
  SELECT
    starts.quarter_utc,
    @fcr_block(starts.quarter_utc) AS block_number
  FROM (
    SELECT DISTINCT
      quarters.quarter_utc
    FROM quarters
  ) AS starts
), blocks AS (
  SELECT
    quarters.delivery_date,
    quarters.gate,
    quarters.series,
    blocks_of_quarters.block_number,
    ARRAY_AGG(quarters.value ORDER BY quarters.quarter_utc) AS quarter_values,
    MIN(quarters.issued_utc) AS oldest_issue_utc,
    MAX(quarters.issued_utc) AS newest_issue_utc
  FROM quarters
  JOIN blocks_of_quarters
    ON quarters.quarter_utc = blocks_of_quarters.quarter_utc
  GROUP BY ALL
)
SELECT
  blocks.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  blocks.gate::TEXT AS gate, /* The auction by whose close the forecast had been issued: fcr, afrr, day_ahead or ida1 */
  blocks.series::TEXT AS series, /* Name of the user's forecast series, such as day_ahead_price_forecast:DE-LU or driver:gas */
  FLATTEN(ARRAY_AGG(blocks.quarter_values ORDER BY blocks.block_number))::DOUBLE[] AS quarter_values, /* The forecast for each quarter hour of the day, in the unit of the series */
  ARRAY_AGG(LIST_AVG(blocks.quarter_values) ORDER BY blocks.block_number)::DOUBLE[] AS block_values, /* The forecast's mean in each of the day's six blocks, in the unit of the series */
  gates.gate_utc::TIMESTAMP AS gate_utc, /* When the gate closed */
  MIN(blocks.oldest_issue_utc)::TIMESTAMP AS oldest_issue_utc, /* When the oldest of the row's forecast values was issued */
  MAX(blocks.newest_issue_utc)::TIMESTAMP AS newest_issue_utc /* When the newest of the row's forecast values was issued */
FROM blocks
JOIN gates
  ON blocks.delivery_date = gates.delivery_date AND blocks.gate = gates.gate
GROUP BY
  blocks.delivery_date,
  blocks.gate,
  blocks.series,
  gates.gate_utc,
  gates.quarters
HAVING
  SUM(LENGTH(blocks.quarter_values)) = gates.quarters
