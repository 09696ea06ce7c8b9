/* The FCR offers of every policy but the paper's seven, and what the auction awarded them. One row per day, policy,
block and price step. Policies are alternatives, so sum MW and EUR only within one policy. Never sum prices. */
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
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  step_number::INT AS step_number, /* Number of the price step within its block's offer, from 1 for the cheapest */
  offer_mw::INT AS offer_mw, /* Reserve power offered in this price step; 0 if the block has no offer */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest FCR price that the step accepts, per MW for the whole block */
  clearing_price_eur_per_mw::DOUBLE AS clearing_price_eur_per_mw, /* FCR's clearing price, which every awarded MW is paid for the whole block */
  awarded_mw::INT AS awarded_mw, /* Reserve power won by this price step: all of offer_mw if its price is at most the clearing price, and otherwise 0 */
  (
    @study_looks_ahead() OR has_hindsight
  )::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM intermediate.cleared_offers
WHERE
  delivery_date <= @last_day::DATE AND market = 'fcr' AND policy_order > 7
