/* How complete each day's order books are. One row per day that has any order in book_snapshots. A day whose events end
early is suspect, because orders whose deletion was cut off would stay in the book until the gate. */
MODEL (
  name intermediate.order_book_coverage,
  enabled @trades_books(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size 64
  ),
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    forall(criteria := (covered_share > 0, covered_share <= 1))
  )
);

WITH books AS (
  SELECT
    delivery_date,
    COUNT(DISTINCT delivery_start_utc) AS products,
    COUNT(DISTINCT side) AS sides
  FROM intermediate.book_snapshots
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date
), events AS (
  SELECT
    delivery_date,
    MAX(transaction_utc) AS last_event_utc,
    COUNT(DISTINCT DATE_TRUNC('MINUTE', transaction_utc)) AS busy_minutes
  FROM staging.order_events
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date
), days AS (
  SELECT
    delivery_date,
    COUNT(*) AS products,
    MAX(gate_utc) AS last_gate_utc
  FROM staging.products
  GROUP BY
    delivery_date
)
SELECT
  books.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  (
    books.products / days.products
  )::DOUBLE AS covered_share, /* Share of the day's products that have an order in any snapshot, from 0 to 1 */
  (
    2 * books.products < days.products
    OR (
      events.busy_minutes >= 60 AND events.last_event_utc < days.last_gate_utc - INTERVAL '6' HOUR
    )
  )::BOOLEAN AS is_cut_off, /* Whether the day's order history is cut off: most products have no orders, or a busy book falls silent over six hours before trading ends */
  CASE
    WHEN 2 * books.products < days.products
    THEN 'only ' || books.products || ' of its ' || days.products || ' products have orders'
    WHEN books.sides < 2
    THEN 'one side of the book is empty all day'
    WHEN events.last_event_utc < days.last_gate_utc - INTERVAL '2' HOUR
    THEN 'the events end at ' || STRFTIME(events.last_event_utc, '%Y-%m-%d %H:%M') || ' UTC, long before trading does'
  END::TEXT AS suspicion /* Why the input's values look wrong on this day; NULL if they do not */
FROM books
JOIN events
  ON books.delivery_date = events.delivery_date
JOIN days
  ON books.delivery_date = days.delivery_date
