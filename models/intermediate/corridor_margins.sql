/* The SoC margin for each MW of FCR, if corridor_margin_mwh is `auto`. One row per day. The margin covers the drift
between a product's close and the end of its delivery on 95 % of the last 90 finished days, plus a dead band of 0.025
MWh. Until 30 days are known, it covers at least the drift of a steady 50 mHz, which is a quarter of full activation. */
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
  own.drift_mwh_per_mw::DOUBLE AS largest_drift_mwh_per_mw, /* The day's largest drift in SoC for each MW of FCR, in either direction, over any span as long as that from a product's close to the end of its delivery; NULL if the day lacks its frequency */
  (
    0.025 + GREATEST(
      QUANTILE_CONT(past.drift_mwh_per_mw, 0.95),
      CASE WHEN COUNT(past.drift_mwh_per_mw) < 30 THEN 0.25 * days.exposed_minutes / 60 ELSE 0 END
    )
  )::DOUBLE AS margin_mwh_per_mw /* Distance that the planned SoC keeps from the edges of the range that the reserves need, for each MW of FCR. It leaves room for the drift that FCR causes */
FROM days
LEFT JOIN largest AS own
  ON days.delivery_date = own.delivery_date
LEFT JOIN largest AS past
  ON past.delivery_date BETWEEN days.delivery_date - 91 AND days.delivery_date - 2
GROUP BY
  days.delivery_date,
  days.exposed_minutes,
  own.drift_mwh_per_mw
