/* The series import_limit and export_limit. One row per product of each day that has any of their values. */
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
  products.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  products.block_number::INT AS block_number, /* Its FCR block, 1 to 6 */
  (
    MIN(limits.value) FILTER(WHERE
      limits.series = 'import_limit')
  )::DOUBLE AS import_mw, /* The lowest within it, or NULL */
  (
    MIN(limits.value) FILTER(WHERE
      limits.series = 'export_limit')
  )::DOUBLE AS export_mw /* The same */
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
