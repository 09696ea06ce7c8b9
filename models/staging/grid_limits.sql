/* The grid connection's limits from the series import_limit and export_limit. One row per product of each day that has
any such limit. */
MODEL (
  name staging.grid_limits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain delivery_start_utc,
  audits (
    forall(criteria := (
      COALESCE(LEAST(import_mw, export_mw), 0) >= 0
    ))
  )
);

SELECT
  products.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  products.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  products.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  (
    MIN(limits.value) FILTER(WHERE
      limits.series = 'import_limit')
  )::DOUBLE AS import_mw, /* Lowest limit on import during the product's delivery; NULL if the files set none */
  (
    MIN(limits.value) FILTER(WHERE
      limits.series = 'export_limit')
  )::DOUBLE AS export_mw /* Lowest limit on export during the product's delivery; NULL if the files set none */
FROM staging.products AS products
LEFT JOIN raw.grid_limits AS limits
  ON products.delivery_date = limits.delivery_date
  AND limits.start_utc >= products.delivery_start_utc
  AND limits.start_utc < products.delivery_end_utc
WHERE
  products.delivery_date IN (
    SELECT
      days.delivery_date
    FROM raw.grid_limits AS days
  )
GROUP BY
  products.delivery_date,
  products.delivery_start_utc,
  products.block_number
