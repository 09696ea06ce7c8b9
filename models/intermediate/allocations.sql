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
  SELECT awards.strategy_id, 'fcr', offers.block_number, SUM(offers.awarded_mw)
  FROM intermediate.cleared_offers AS offers
  JOIN intermediate.policy_awards AS awards
    ON offers.delivery_date = awards.delivery_date AND offers.policy = awards.policy
  GROUP BY offers.delivery_date, offers.policy, awards.strategy_id, offers.block_number
)
SELECT
  strategy_id::TEXT AS strategy_id, /* The allocation's name, such as 8-8-8-8-0-5 */
  market::TEXT AS market, /* The reserve: fcr */
  block_number::INT AS block_number, /* From 1 */
  mw::INT AS mw /* Sold in that market and block */
FROM blocks
