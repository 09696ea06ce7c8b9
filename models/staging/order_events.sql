/* Events of the plain orders for the traded products. One row per event. */
MODEL (
  name staging.order_events,
  enabled @trades_books(),
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, order_id, revision),
  audits (
    not_null(columns := (order_id, transaction_utc))
  )
);

SELECT
  events.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  events.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  events.side::TEXT AS side, /* BUY for a bid, SELL for an ask */
  events.order_id::BIGINT AS order_id, /* One version of an order; a new price gets a new id */
  events.initial_id::BIGINT AS initial_id, /* First order_id of the chain of repricings */
  events.revision::INT AS revision, /* Counts the events of one order_id */
  events.action_code::TEXT AS action_code, /* As in the raw table */
  events.transaction_utc::TIMESTAMP AS transaction_utc, /* Time of the event */
  LEAST(
    events.validity_utc,
    CASE
      WHEN events.delivery_area <> @delivery_area
      THEN events.delivery_start_utc - INTERVAL '30' MINUTE
    END /* In the last 30 minutes an order can be matched only within its own control area. */
  )::TIMESTAMP AS expiry_utc, /* When the order goes out of the battery's reach; NULL if not before the gate */
  events.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Limit price */
  events.quantity_mw::DOUBLE AS quantity_mw /* Quantity that is open after the event */
FROM @order_history() AS events
WHERE
  NOT events.is_block
  AND events.execution_restriction = 'NON'
  AND events.delivery_end_utc = events.delivery_start_utc + TO_MINUTES(@product_minutes::INT)
