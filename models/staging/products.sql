/* The intraday products that the battery trades. One row per product. */
MODEL (
  name staging.products,
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date
  ),
  start @first_day,
  end @last_day,
  grain delivery_start_utc,
  audits (
    unique_values(columns := (
      delivery_start_utc
    )),
    forall(criteria := (block_number BETWEEN 1 AND @blocks_per_day(), trading_start_utc < gate_utc))
  )
);

WITH products AS (
  SELECT
    delivery_date,
    start_utc AS midnight_utc,
    @local_to_utc(delivery_date - 1, @trading_start_hour::INT) AS trading_start_utc,
    UNNEST(RANGE(start_utc, end_utc, TO_MINUTES(@product_minutes::INT))) AS delivery_start_utc
  FROM staging.delivery_days
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  (
    DATE_DIFF('MINUTE', midnight_utc, delivery_start_utc) // @product_minutes::INT + 1
  )::INT AS product_number, /* Number of the product within its delivery day, from 1 */
  delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  (
    delivery_start_utc + TO_MINUTES(@product_minutes::INT)
  )::TIMESTAMP AS delivery_end_utc, /* End of the product's delivery period */
  @fcr_block(delivery_start_utc)::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  trading_start_utc::TIMESTAMP AS trading_start_utc, /* When the battery starts to trade the day's products, on the day before delivery */
  (
    delivery_start_utc - TO_MINUTES(@gate_lead_minutes::INT)
  )::TIMESTAMP AS gate_utc /* When the battery stops trading the product */
FROM products
