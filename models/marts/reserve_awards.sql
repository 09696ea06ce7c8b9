/* Each policy's bids for reserves, and what they won. One row per out-of-sample day, policy, market, block and price
step. An FCR block without an offer has one step of 0 MW. Policies are alternatives, so sum EUR only within one
policy. Never sum prices. */
MODEL (
  name marts.reserve_awards,
  kind FULL,
  start @first_day,
  end @last_day,
  depends_on (
    staging.products
  ),
  grain (delivery_date, policy, market, block_number, step_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy, market, block_number, step_number)),
    forall(criteria := (
      awarded_mw IN (0, offer_mw)
    )),
    awards_add_up_to_the_day,
    afrr_is_paid_as_bid
  )
);

SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* As in policy_summary */
  steps.market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  steps.block_number::INT AS block_number, /* Block, 1 to 6 */
  steps.step_number::INT AS step_number, /* From 1 in each block, by rising price */
  steps.offer_mw::INT AS offer_mw, /* Offered in this step */
  steps.price_eur_per_mw::DOUBLE AS offer_price, /* Lowest price accepted: in EUR/MW for a block of FCR, or for an hour of aFRR */
  steps.clearing_price_eur_per_mw::DOUBLE AS clearing_price, /* The dearest bid that won, in the same unit */
  steps.mean_price_eur_per_mw::DOUBLE AS mean_price, /* For aFRR, the mean of those that won */
  steps.awarded_mw::INT AS awarded_mw, /* The whole step if it wins, else 0 */
  steps.revenue_eur::DOUBLE AS revenue_eur, /* Awarded MW times FCR's clearing price, or times aFRR's own price and hours */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  (
    steps.price_eur_per_mw / CASE
      WHEN steps.market = 'fcr'
      THEN DATE_DIFF(
        'HOUR',
        @local_to_utc(steps.delivery_date, @block_hours() * (
          steps.block_number - 1
        )),
        @local_to_utc(steps.delivery_date, @block_hours() * steps.block_number)
      )
      ELSE 1
    END
  )::DOUBLE AS offer_price_eur_per_mw_h /* offer_price for one hour, in every market */
FROM marts.policy_profits AS choices
JOIN intermediate.cleared_offers AS steps
  ON choices.delivery_date = steps.delivery_date AND choices.policy = steps.policy;

AUDIT (
  name awards_add_up_to_the_day
);

SELECT
  days.delivery_date,
  days.policy
FROM marts.policy_profits AS days
LEFT JOIN @this_model AS awards
  ON days.delivery_date = awards.delivery_date AND days.policy = awards.policy
GROUP BY
  days.delivery_date,
  days.policy,
  days.fcr_revenue_eur,
  days.afrr_revenue_eur
HAVING
  NOT COALESCE(ABS(SUM(awards.revenue_eur) - days.fcr_revenue_eur - days.afrr_revenue_eur) < 0.001, FALSE);

AUDIT (
  name afrr_is_paid_as_bid
);

WITH blocks AS (
  /* By the calendar's hours, and not by those of the price file. */
  SELECT
    delivery_date,
    block_number,
    COUNT(*) * @product_minutes::INT / 60 AS hours
  FROM staging.products
  GROUP BY ALL
)
SELECT
  awards.*
FROM @this_model AS awards
JOIN blocks
  ON awards.delivery_date = blocks.delivery_date AND awards.block_number = blocks.block_number
WHERE
  awards.market <> 'fcr'
  AND ABS(awards.revenue_eur - awards.awarded_mw * awards.offer_price * blocks.hours) > 0.001
