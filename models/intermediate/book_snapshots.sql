/* The best orders in each product's book at each time that trading is optimised. One row per order, at one price and
quantity, and unbroken run of snapshots that hold it. The snapshot at time T is the rows with from_utc <= T <
until_utc. */
MODEL (
  name intermediate.book_snapshots,
  enabled @trades_books(),
  kind INCREMENTAL_BY_TIME_RANGE (
    time_column delivery_date,
    batch_size @IF(@source_of_books() = 'files', 1, 32)
  ),
  start @first_day,
  end @last_day,
  grain (delivery_date, order_id, from_utc),
  audits (
    unique_combination_of_columns(columns := (delivery_date, order_id, from_utc)),
    forall(criteria := (quantity_mw > 0, from_utc < until_utc, from_utc < delivery_start_utc))
  )
);

WITH lasting AS (
  /* Most real orders come and go between two solves, and need not be sorted. Solves fall alike in every hour. */
  SELECT
    delivery_date,
    order_id
  FROM staging.order_events
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  GROUP BY
    delivery_date,
    order_id
  HAVING
    @next_solve(MIN(transaction_utc), delivery_date::TIMESTAMP) < @next_solve(MAX(transaction_utc), delivery_date::TIMESTAMP)
    OR MAX(CASE WHEN action_code IN ('A', 'C', 'P', 'I') THEN revision ELSE NULL END) = MAX(revision)
), states AS (
  SELECT
    delivery_date,
    delivery_start_utc,
    side,
    order_id,
    initial_id,
    price_eur_per_mwh,
    quantity_mw,
    transaction_utc,
    LEAST(expiry_utc, MIN(transaction_utc) OVER later) AS ended_utc, /* Within one order_id only: a repricing deletes one id and adds another in the same millisecond. A repeated row ends at its own time, so only its last copy counts. */
    COALESCE(LAST_VALUE(NULLIF(action_code, 'C') IGNORE NULLS) OVER so_far, 'A') AS standing /* A change does not wake a hibernated order, so the last other code counts. */
  FROM staging.order_events AS events
  SEMI JOIN lasting
    ON events.delivery_date = lasting.delivery_date AND events.order_id = lasting.order_id
  WHERE
    delivery_date BETWEEN @start_date AND @end_date
  WINDOW so_far AS (
    PARTITION BY delivery_date, order_id
    ORDER BY revision, transaction_utc, quantity_mw DESC, action_code
    ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
  ), later AS (
    PARTITION BY delivery_date, order_id
    ORDER BY revision, transaction_utc, quantity_mw DESC, action_code
    ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
  )
), resting AS (
  SELECT
    states.delivery_date,
    states.delivery_start_utc,
    states.side,
    states.order_id,
    states.initial_id,
    states.price_eur_per_mwh,
    states.quantity_mw,
    products.trading_start_utc,
    GREATEST(@next_solve(states.transaction_utc, products.trading_start_utc), 0) AS first_solve,
    @next_solve(LEAST(states.ended_utc, products.gate_utc), products.trading_start_utc) AS end_solve
  FROM states
  JOIN staging.products AS products
    ON states.delivery_start_utc = products.delivery_start_utc
  WHERE
    states.standing IN ('A', 'P', 'I') AND states.quantity_mw > 0
), ranked AS (
  SELECT
    *,
    2 * EPOCH(delivery_start_utc)::BIGINT + CASE WHEN side = 'SELL' THEN 1 ELSE 0 END AS ladder,
    ROW_NUMBER() OVER (ORDER BY CASE WHEN side = 'BUY' THEN -price_eur_per_mwh ELSE price_eur_per_mwh END, order_id) AS priority /* Price first, then time, for which the rising order_id stands. */
  FROM resting
  WHERE
    first_solve < end_solve
), changes AS (
  /* A ladder is ranked only at the solves that find it changed, so faster trading adds little work. */
  SELECT
    ladder,
    solve,
    ROW_NUMBER() OVER (ORDER BY ladder, solve) AS change
  FROM (
    SELECT
      ladder,
      first_solve AS solve
    FROM ranked
    UNION
    SELECT
      ladder,
      end_solve
    FROM ranked
  ) AS edges
), in_book AS (
  SELECT
    ranked.priority,
    UNNEST(RANGE(entering.change, leaving.change)) AS change
  FROM ranked
  JOIN changes AS entering
    ON ranked.ladder = entering.ladder AND ranked.first_solve = entering.solve
  JOIN changes AS leaving
    ON ranked.ladder = leaving.ladder AND ranked.end_solve = leaving.solve
), in_view AS (
  SELECT
    change,
    UNNEST(MIN(priority, @book_depth::INT)) AS priority
  FROM in_book
  GROUP BY
    change
), numbered AS (
  SELECT
    priority,
    change,
    change - ROW_NUMBER() OVER (PARTITION BY priority ORDER BY change) AS run
  FROM in_view
), runs AS (
  SELECT
    priority,
    MIN(change) AS first_change,
    MAX(change) + 1 AS end_change
  FROM numbered
  GROUP BY
    priority,
    run
)
SELECT
  ranked.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  ranked.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  ranked.side::TEXT AS side, /* Side of the order: BUY for a bid, or SELL for an ask */
  ranked.order_id::BIGINT AS order_id, /* ID of one version of an order. A new price gives the order a new ID */
  ranked.initial_id::BIGINT AS initial_id, /* ID that stays the same when the order is repriced: the order_id of its first version */
  ranked.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Limit price of the order */
  ranked.quantity_mw::DOUBLE AS quantity_mw, /* Open quantity of the order, before any trade of the battery */
  (
    ranked.trading_start_utc + TO_SECONDS(entering.solve * @solve_interval_seconds::INT)
  )::TIMESTAMP AS from_utc, /* Time of the first snapshot in this run that holds the order */
  (
    ranked.trading_start_utc + TO_SECONDS(leaving.solve * @solve_interval_seconds::INT)
  )::TIMESTAMP AS until_utc /* Time of the first later snapshot that no longer holds the order */
FROM runs
JOIN ranked
  ON runs.priority = ranked.priority
JOIN changes AS entering
  ON runs.first_change = entering.change
JOIN changes AS leaving
  ON runs.end_change = leaving.change
ORDER BY
  ranked.delivery_start_utc,
  ranked.order_id
