/* The margin for each MW of FCR, if it is `auto`. One row per day. It covers the drift between a product's close and
its end on 19 of 20 of the last 90 finished days, and the dead band. Until a month is known, it is at least what a
steady 50 mHz would do, which is a quarter of full activation. */
MODEL (
  name intermediate.corridor_margins,
  enabled @margin_is_learnt(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 1024
  ),
  start @first_day,
  end @last_day,
  columns (
    delivery_date DATE,
    largest_drift_mwh_per_mw DOUBLE,
    margin_mwh_per_mw DOUBLE
  ),
  grain delivery_date,
  audits (
    forall(criteria := (
      margin_mwh_per_mw > 0
    ))
  )
);

WITH days AS (
  SELECT
    delivery_date,
    @minutes_after_close()::INT + @product_minutes::INT AS exposed_minutes
  FROM staging.delivery_days
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
), spans AS (
  SELECT
    delivery_date,
    SUM(drift_mwh_per_mw::DECIMAL(18, 12)) OVER (
      PARTITION BY delivery_date
      ORDER BY EPOCH_MS(start_utc)
      RANGE BETWEEN 60000 * (
        @minutes_after_close()::INT + @product_minutes::INT
      ) - 1 PRECEDING AND CURRENT ROW
    ) AS drift_mwh_per_mw
  FROM intermediate.fcr_drift
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
), largest AS (
  SELECT
    delivery_date,
    MAX(ABS(drift_mwh_per_mw))::DOUBLE AS drift_mwh_per_mw
  FROM spans
  GROUP BY
    delivery_date
  UNION ALL
  SELECT
    stored.delivery_date,
    stored.largest_drift_mwh_per_mw
  FROM intermediate.corridor_margins AS stored
  WHERE
    stored.delivery_date >= @first_day::DATE AND stored.delivery_date < @start_date
)
SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  own.drift_mwh_per_mw::DOUBLE AS largest_drift_mwh_per_mw, /* The day's own, within that time; NULL without frequency */
  (
    0.025 + GREATEST(
      QUANTILE_CONT(past.drift_mwh_per_mw, 0.95),
      CASE WHEN COUNT(past.drift_mwh_per_mw) < 30 THEN 0.25 * days.exposed_minutes / 60 ELSE 0 END
    )
  )::DOUBLE AS margin_mwh_per_mw /* Distance that plans keep from the corridor's edges */
FROM days
LEFT JOIN largest AS own
  ON days.delivery_date = own.delivery_date
LEFT JOIN largest AS past
  ON past.delivery_date BETWEEN days.delivery_date - 91 AND days.delivery_date - 2
GROUP BY
  days.delivery_date,
  days.exposed_minutes,
  own.drift_mwh_per_mw
