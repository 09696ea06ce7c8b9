/* What each policy holds. One row per policy, day, market and block, and for aFRR only on days with an award. */
MODEL (
  name intermediate.awarded_blocks,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, market, block_number),
  audits (not_null(columns := (mw)))
);
WITH markets AS (
  SELECT DISTINCT delivery_date, policy, UNNEST(IF(market = 'fcr', ['fcr'], ['afrr_up', 'afrr_down'])) AS market
  FROM intermediate.cleared_offers
  WHERE market = 'fcr' OR awarded_mw > 0
)
SELECT
  markets.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  markets.policy::TEXT AS policy, /* The policy's NAME */
  markets.market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  blocks.block_number::INT AS block_number, /* Block, 1 to 6 */
  COALESCE(SUM(offers.awarded_mw), 0)::INT AS mw /* Awarded in all steps together */
FROM markets
CROSS JOIN staging.blocks AS blocks
LEFT JOIN intermediate.cleared_offers AS offers
  ON markets.delivery_date = offers.delivery_date
  AND markets.policy = offers.policy
  AND markets.market = offers.market
  AND blocks.block_number = offers.block_number
GROUP BY markets.delivery_date, markets.policy, markets.market, blocks.block_number
