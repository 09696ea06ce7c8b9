/* The auction, for a price taker. One row per step of an offer whose block has a clearing price. */
MODEL (
  name intermediate.cleared_offers,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, block_number, step_number),
  audits (not_null(columns := (awarded_mw)))
);
SELECT
  offers.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  offers.policy::TEXT AS policy, /* The policy's NAME */
  offers.policy_number::INT AS policy_number, /* From 1: jointbid's policies, then the project's own */
  offers.block_number::INT AS block_number, /* FCR block, 1 to 6 */
  offers.step_number::INT AS step_number, /* From 1 in each block, by rising price */
  offers.offer_mw::INT AS offer_mw, /* Offered in this step */
  offers.price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price accepted */
  prices.price_eur_per_mw::DOUBLE AS clearing_price_eur_per_mw, /* What every awarded MW is paid */
  IF(offers.price_eur_per_mw <= prices.price_eur_per_mw + 1e-9, offers.offer_mw, 0)::INT
    AS awarded_mw /* All or nothing. A tie wins, so a price of zero always does */
FROM intermediate.policy_offers AS offers
JOIN staging.fcr_prices AS prices
  ON offers.delivery_date = prices.delivery_date AND offers.block_number = prices.block_number
