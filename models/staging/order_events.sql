/* The events of the orders that the battery can trade with: those for its products that are no block orders and have no
restriction on their execution. One row per event. */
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
  events.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  events.side::TEXT AS side, /* Side of the order: BUY for a bid, or SELL for an ask */
  events.order_id::BIGINT AS order_id, /* ID of one version of an order. A new price gives the order a new ID */
  events.initial_id::BIGINT AS initial_id, /* ID that stays the same when the order is repriced: the order_id of its first version */
  events.revision::INT AS revision, /* Number of the event among those of its order_id */
  events.action_code::TEXT AS action_code, /* What happened to the order: A added, C changed, P partly matched, I iceberg slice, M matched, D deleted, X expired, or H hibernated */
  events.transaction_utc::TIMESTAMP AS transaction_utc, /* Time of the event */
  LEAST(
    events.validity_utc,
    CASE
      WHEN events.delivery_area <> @delivery_area
      THEN events.delivery_start_utc - INTERVAL '30' MINUTE
    END /* In the last 30 minutes an order can be matched only within its own control area. */
  )::TIMESTAMP AS expiry_utc, /* When the order expires, or goes out of the battery's reach because it is in another control area; NULL if neither happens before the product closes */
  events.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Limit price of the order */
  events.quantity_mw::DOUBLE AS quantity_mw /* Quantity of the order that is still open after the event */
FROM @order_history() AS events
WHERE
  NOT events.is_block
  AND events.execution_restriction = 'NON'
  AND events.delivery_end_utc = events.delivery_start_utc + TO_MINUTES(@product_minutes::INT)
