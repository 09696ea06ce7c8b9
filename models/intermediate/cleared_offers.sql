/* Each policy's offers beside the published prices. One row per step, if its FCR block has a clearing price. The audit
checks how the core has cleared and paid them. */
MODEL (
  name intermediate.cleared_offers,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, market, block_number, step_number),
  audits (
    forall(
      criteria := (
        awarded_mw = CASE WHEN price_eur_per_mw <= clearing_price_eur_per_mw + 1e-9 THEN offer_mw ELSE 0 END,
        market <> 'fcr' OR COALESCE(ABS(revenue_eur - awarded_mw * clearing_price_eur_per_mw) < 0.001, FALSE)
      )
    )
  )
);

WITH steps AS (
  SELECT
    offers.*,
    CASE WHEN offers.market = 'fcr' THEN fcr.price_eur_per_mw ELSE afrr.marginal_eur_per_mw_h END AS clearing_price,
    afrr.mean_eur_per_mw_h AS mean_price
  FROM intermediate.policy_steps AS offers
  JOIN staging.fcr_prices AS fcr
    ON offers.delivery_date = fcr.delivery_date AND offers.block_number = fcr.block_number
  LEFT JOIN @rows_if(@afrr, staging.afrr_prices, delivery_date, market, block_number, marginal_eur_per_mw_h, mean_eur_per_mw_h) AS afrr
    ON offers.delivery_date = afrr.delivery_date
    AND offers.market = afrr.market
    AND offers.block_number = afrr.block_number
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* As in policy_summary */
  policy_order::INT AS policy_order, /* 1 to 7 as in the paper's Table 3, then the others */
  has_hindsight::BOOLEAN AS has_hindsight, /* Whether it is a benchmark that sees past its gate */
  strategy_id::TEXT AS strategy_id, /* What it holds that day; NULL if the day lacks an FCR price */
  market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* Block, 1 to 6 */
  step_number::INT AS step_number, /* From 1 in each block, by rising price */
  offer_mw::INT AS offer_mw, /* Offered in this step */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price accepted: for FCR a block, for aFRR an hour */
  clearing_price::DOUBLE AS clearing_price_eur_per_mw, /* The dearest bid that won, in the same unit */
  mean_price::DOUBLE AS mean_price_eur_per_mw, /* For aFRR, the mean of those that won */
  awarded_mw::INT AS awarded_mw, /* All or nothing. A tie wins, so a price of zero always does */
  revenue_eur::DOUBLE AS revenue_eur /* What they are paid */
FROM steps
