/* What the policies beyond the paper's offered as FCR, and what the auction gave them. One row per day, policy, block
and price step. Policies are alternatives, so sum MW and EUR only within one policy. Never sum prices. */
MODEL (
  name marts.policy_offers,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, block_number, step_number),
  audits (
    forall(criteria := (
      awarded_mw IN (0, offer_mw)
    ))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* As in policy_summary */
  block_number::INT AS block_number, /* FCR block, 1 to 6 */
  step_number::INT AS step_number, /* From 1 in each block, by rising price */
  offer_mw::INT AS offer_mw, /* Offered in this step; 0 if the block has no offer */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price accepted, for the whole block */
  clearing_price_eur_per_mw::DOUBLE AS clearing_price_eur_per_mw, /* What every awarded MW is paid */
  awarded_mw::INT AS awarded_mw, /* The whole step if its price is at most the clearing price, else 0 */
  (
    @study_looks_ahead() OR has_hindsight
  )::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM intermediate.cleared_offers
WHERE
  delivery_date <= @last_day::DATE AND market = 'fcr' AND policy_order > 7
