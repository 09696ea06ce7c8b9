/* How much FCR the day's grid limits leave room for. One row per day and block that has such a limit. */
MODEL (
  name staging.reserve_room,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, block_number),
  audits (forall(criteria := (fcr_mw >= 0)))
);
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  block_number::INT AS block_number, /* FCR block, 1 to 6 */
  FLOOR(@max_fcr_share::DOUBLE * MIN(LEAST(import_mw, export_mw)) + 1e-9)::INT AS fcr_mw /* max_fcr_share of its
    tightest limit */
FROM staging.grid_limits
WHERE COALESCE(import_mw, export_mw) IS NOT NULL
GROUP BY delivery_date, block_number
