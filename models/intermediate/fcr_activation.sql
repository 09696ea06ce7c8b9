/* The energy that one MW of FCR exchanges with the grid. One row per tick of each day whose frequency is complete. A
tick is a minute, or less if trading is optimised more often. */
MODEL (
  name intermediate.fcr_activation,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 32
  ),
  start @first_day,
  end @last_day,
  grain start_utc,
  audits (
    unique_values(columns := (
      start_utc
    )),
    forall(
      criteria := (
        charge_mwh_per_mw >= 0,
        discharge_mwh_per_mw >= 0,
        charge_mwh_per_mw + discharge_mwh_per_mw <= seconds / 3600 + 1e-9
      )
    )
  )
);

WITH samples AS (
  SELECT
    days.delivery_date,
    EPOCH_MS(days.start_utc) AS day_start_ms,
    EPOCH_MS(frequency.start_utc) AS sample_ms,
    LEAD(EPOCH_MS(frequency.start_utc), 1, EPOCH_MS(days.end_utc)) OVER that_day AS until_ms,
    ROW_NUMBER() OVER that_day = 1 AS is_first,
    ROUND(frequency.minutes * 60000) AS length_ms,
    ROUND(1000000 * @activation_share(frequency.value))::BIGINT AS share_ppm /* In millionths: sums of whole numbers do not depend on their order. */
  FROM raw.frequency AS frequency
  JOIN staging.delivery_days AS days
    ON frequency.delivery_date = days.delivery_date
  WHERE
    frequency.delivery_date BETWEEN @start_date AND @end_date
  WINDOW that_day AS (PARTITION BY days.delivery_date ORDER BY frequency.start_utc)
), held AS (
  SELECT
    delivery_date,
    share_ppm,
    CASE WHEN is_first THEN day_start_ms ELSE sample_ms END AS from_ms,
    until_ms,
    GREATEST(until_ms - sample_ms - length_ms, CASE WHEN is_first THEN sample_ms - day_start_ms ELSE 0 END) AS gap_ms,
    1000 * GCD(@solve_interval_seconds::INT, 60) AS tick_ms
  FROM samples
), complete_days AS (
  SELECT
    delivery_date
  FROM held
  GROUP BY
    delivery_date
  HAVING
    MAX(gap_ms) <= 1000 * @max_frequency_gap_seconds::INT
), kept AS (
  SELECT
    delivery_date,
    share_ppm,
    from_ms,
    until_ms,
    tick_ms,
    from_ms // tick_ms * tick_ms AS first_ms
  FROM held
  WHERE
    delivery_date IN (
      SELECT
        delivery_date
      FROM complete_days
    )
), pieces AS (
  /* A sample gives a piece to each tick that it touches. Nearly all touch one, and need not be unnested. */
  SELECT
    delivery_date,
    share_ppm,
    from_ms,
    until_ms,
    tick_ms,
    first_ms AS start_ms
  FROM kept
  WHERE
    until_ms > first_ms
  UNION ALL
  SELECT
    delivery_date,
    share_ppm,
    from_ms,
    until_ms,
    tick_ms,
    UNNEST(RANGE(first_ms + tick_ms, until_ms, tick_ms))
  FROM kept
  WHERE
    until_ms > first_ms + tick_ms
), energies AS (
  SELECT
    delivery_date,
    start_ms,
    tick_ms,
    share_ppm * (
      LEAST(until_ms, start_ms + tick_ms) - GREATEST(from_ms, start_ms)
    ) AS ppm_ms
  FROM pieces
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  EPOCH_MS(start_ms)::TIMESTAMP AS start_utc, /* Start of the tick, which is a minute or less */
  (
    tick_ms // 1000
  )::INT AS seconds, /* Length of the tick, in seconds */
  (
    SUM(GREATEST(ppm_ms, 0)) / 3.6e12
  )::DOUBLE AS charge_mwh_per_mw, /* Energy that one MW of FCR took from the grid during the tick, while the frequency was high */
  (
    SUM(GREATEST(-ppm_ms, 0)) / 3.6e12
  )::DOUBLE AS discharge_mwh_per_mw /* Energy that one MW of FCR gave to the grid during the tick, while the frequency was low */
FROM energies
GROUP BY
  delivery_date,
  start_ms,
  tick_ms
ORDER BY
  start_ms
