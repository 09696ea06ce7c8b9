/* What the auction gave each offer. One row per policy and day with all six clearing prices. */
MODEL (
  name intermediate.policy_awards,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (unique_combination_of_columns(columns := (delivery_date, policy)))
);
WITH blocks AS (
  SELECT
    delivery_date,
    policy,
    policy_number,
    block_number,
    SUM(awarded_mw) AS awarded_mw,
    SUM(awarded_mw * clearing_price_eur_per_mw::DECIMAL(18, 6)) AS revenue_eur
  FROM intermediate.cleared_offers
  GROUP BY delivery_date, policy, policy_number, block_number
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* The policy's NAME */
  policy_number::INT AS policy_number, /* From 1: jointbid's policies, then the project's own */
  STRING_AGG(awarded_mw::TEXT, '-' ORDER BY block_number)::TEXT AS strategy_id, /* MW awarded in each block, which need
    not be a candidate */
  SUM(revenue_eur)::DOUBLE AS fcr_revenue_eur /* Awarded MW times clearing price */
FROM blocks
GROUP BY delivery_date, policy, policy_number
HAVING COUNT(*) = @blocks_per_day()
