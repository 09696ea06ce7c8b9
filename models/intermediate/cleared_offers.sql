/* Each policy's offers for reserves, beside the published prices. One row per price step whose block has an FCR
clearing price. The audit checks that the backtest has awarded and paid the steps by those prices. */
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
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  has_hindsight::BOOLEAN AS has_hindsight, /* Whether the policy is a benchmark that uses information from after its gate */
  strategy_id::TEXT AS strategy_id, /* The reserves that the policy holds that day, as MW by block: FCR, such as 8-8-8-8-0-5, and then any aFRR after `up` and `down`; NULL if the day lacks an FCR price */
  market::TEXT AS market, /* The reserve: fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  step_number::INT AS step_number, /* Number of the price step within its block's offer, from 1 for the cheapest */
  offer_mw::INT AS offer_mw, /* Reserve power offered in this price step; 0 if the block has no offer */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price that the step accepts: for FCR per MW for the whole block, and for aFRR per MW and hour */
  clearing_price::DOUBLE AS clearing_price_eur_per_mw, /* Price of the dearest bid that won the auction: for FCR per block, and for aFRR per hour; NULL if the files lack it */
  mean_price::DOUBLE AS mean_price_eur_per_mw, /* Mean price of all aFRR bids that won the auction, per MW and hour; NULL for FCR */
  awarded_mw::INT AS awarded_mw, /* Reserve power won by this price step, which is all of offer_mw or 0. A step at the clearing price wins, so a price of zero always does */
  revenue_eur::DOUBLE AS revenue_eur /* Payment for the MW that the step won: FCR at the clearing price, and aFRR at the step's own price */
FROM steps
