/* Every allocation that is backtested, be it a strategy or an award. One row per allocation, market and block. */
MODEL (
  name intermediate.allocations,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (strategy_id, market, block_number),
  audits (unique_combination_of_columns(columns := (strategy_id, market, block_number)))
);
WITH blocks AS (
  SELECT strategy_id, market, block_number, mw FROM staging.strategy_allocations
  UNION
  SELECT awards.strategy_id, held.market, held.block_number, held.mw
  FROM intermediate.awarded_blocks AS held
  JOIN intermediate.policy_awards AS awards ON held.delivery_date = awards.delivery_date AND held.policy = awards.policy
)
SELECT
  strategy_id::TEXT AS strategy_id, /* The allocation's name, such as 8-8-8-8-0-5 */
  market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* From 1 */
  mw::INT AS mw /* Sold in that market and block */
FROM blocks
