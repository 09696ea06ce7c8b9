/* The auctions for reserves, for a price taker. One row per step of an offer, if its FCR block has a clearing
price. An aFRR bid whose result is missing is lost. */
MODEL (
  name intermediate.cleared_offers,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, market, block_number, step_number),
  audits (not_null(columns := (awarded_mw, revenue_eur)))
);
WITH steps AS (
  SELECT
    offers.delivery_date, offers.policy, offers.policy_number, offers.has_hindsight, offers.market, offers.block_number,
    offers.step_number, offers.offer_mw, offers.price_eur_per_mw,
    IF(offers.market = 'fcr', fcr.price_eur_per_mw, afrr.marginal_eur_per_mw_h) AS clearing_price,
    afrr.mean_eur_per_mw_h AS mean_price,
    IF(offers.price_eur_per_mw <= clearing_price + 1e-9, offers.offer_mw, 0) AS awarded_mw,
    /* FCR is pay as cleared, by the block. aFRR is pay as bid, by the hour. */
    IF(offers.market = 'fcr', fcr.price_eur_per_mw, offers.price_eur_per_mw * COALESCE(afrr.hours, 0)) AS eur_per_mw
  FROM intermediate.policy_offers AS offers
  JOIN staging.fcr_prices AS fcr ON offers.delivery_date = fcr.delivery_date AND offers.block_number = fcr.block_number
  LEFT JOIN staging.afrr_prices AS afrr
    ON offers.delivery_date = afrr.delivery_date
    AND offers.market = afrr.market
    AND offers.block_number = afrr.block_number
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* The policy's NAME */
  policy_number::INT AS policy_number, /* From 1: jointbid's policies, then the project's own */
  has_hindsight::BOOLEAN AS has_hindsight, /* Whether it is a benchmark that knows the day's reserve prices */
  market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* Block, 1 to 6 */
  step_number::INT AS step_number, /* From 1 in each block, by rising price */
  offer_mw::INT AS offer_mw, /* Offered in this step */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price accepted: for FCR a block, for aFRR an hour */
  clearing_price::DOUBLE AS clearing_price_eur_per_mw, /* The dearest bid that won, in the same unit */
  mean_price::DOUBLE AS mean_price_eur_per_mw, /* For aFRR, the mean of those that won */
  awarded_mw::INT AS awarded_mw, /* All or nothing. A tie wins, so a price of zero always does */
  (awarded_mw * eur_per_mw::DECIMAL(18, 6))::DOUBLE AS revenue_eur /* What they are paid */
FROM steps
