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
  choices.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  steps.market::TEXT AS market, /* The reserve: fcr, afrr_up or afrr_down */
  steps.block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  steps.step_number::INT AS step_number, /* Number of the price step within its block's offer, from 1 for the cheapest */
  steps.offer_mw::INT AS offer_mw, /* Reserve power offered in this price step; 0 if the block has no offer */
  steps.price_eur_per_mw::DOUBLE AS offer_price, /* Lowest price that the step accepts: for FCR in EUR per MW for the whole block, and for aFRR in EUR per MW and hour */
  steps.clearing_price_eur_per_mw::DOUBLE AS clearing_price, /* Price of the dearest bid that won the auction: for FCR in EUR per MW for the whole block, and for aFRR in EUR per MW and hour; NULL if the files lack it */
  steps.mean_price_eur_per_mw::DOUBLE AS mean_price, /* Mean price of all aFRR bids that won the auction, in EUR per MW and hour; NULL for FCR, or if the files lack it */
  steps.awarded_mw::INT AS awarded_mw, /* Reserve power won by this price step: all of offer_mw if its price is at most the clearing price, and otherwise 0 */
  steps.revenue_eur::DOUBLE AS revenue_eur, /* Payment for the step: for FCR the awarded MW times the clearing price, and for aFRR the awarded MW times the step's own price and the block's hours */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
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
  )::DOUBLE AS offer_price_eur_per_mw_h /* Lowest price that the step accepts, in EUR per MW and hour for every reserve, so that FCR and aFRR can be compared */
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
