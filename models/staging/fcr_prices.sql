/* German FCR clearing prices. One row per delivery day and block. */
MODEL (
  name staging.fcr_prices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, block_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, block_number))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  @fcr_block(start_utc)::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  value::DOUBLE AS price_eur_per_mw /* FCR's clearing price, per MW for the whole block, whatever its length */
FROM raw.fcr_prices
