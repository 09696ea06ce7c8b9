/* The reserves that each strategy sells. One row per strategy, market and block. */
MODEL (
  name staging.strategy_allocations,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (strategy_id, market, block_number),
  audits (unique_combination_of_columns(columns := (strategy_id, market, block_number)))
);
WITH offers AS (
  /* Not fcr_mw[block_number]: SQLMesh's parser shifts an index by one once it knows that it is an integer. */
  SELECT strategy_id, UNNEST(GENERATE_SERIES(1, LEN(fcr_mw))) AS block_number, UNNEST(fcr_mw) AS mw
  FROM staging.strategies
)
SELECT
  strategy_id::TEXT AS strategy_id, /* The allocation's name, such as 8-8-8-8-0-5 */
  'fcr'::TEXT AS market, /* The reserve */
  block_number::INT AS block_number, /* From 1 */
  mw::INT AS mw /* Sold in that market and block */
FROM offers
