/* The offers for reserves of all policies that did not fail, on the days after the warm-up. One row per day, policy,
reserve, block and price step. */
MODEL (
  name intermediate.policy_steps,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, market, block_number, step_number),
  audits (
    not_null(columns := (policy, offer_mw))
  )
);

WITH offers AS (
  SELECT
    delivery_date,
    policy,
    place,
    has_hindsight,
    strategy_id,
    UNNEST(step_markets) AS market,
    UNNEST(step_blocks) AS block_number,
    UNNEST(step_numbers) AS step_number,
    UNNEST(step_mw) AS offer_mw,
    UNNEST(step_prices) AS price_eur_per_mw,
    UNNEST(step_awarded_mw) AS awarded_mw,
    UNNEST(step_revenues_eur) AS revenue_eur
  FROM @rows_of(
    @tables_of_policies(),
    delivery_date,
    policy,
    has_hindsight,
    strategy_id,
    step_markets,
    step_blocks,
    step_numbers,
    step_mw,
    step_prices,
    step_awarded_mw,
    step_revenues_eur
  ) AS days
  WHERE
    delivery_date >= @first_day_scored()::DATE
    AND NOT policy IN (
      SELECT
        faults.policy
      FROM marts.policy_faults AS faults
    )
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  place::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  has_hindsight::BOOLEAN AS has_hindsight, /* Whether the policy is a benchmark that uses information from after its gate */
  strategy_id::TEXT AS strategy_id, /* The reserves that the policy holds that day, as MW by block: FCR, such as 8-8-8-8-0-5, and then any aFRR after `up` and `down`; NULL if the day lacks an FCR price */
  market::TEXT AS market, /* The reserve: fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* Number of the four-hour block in which reserves are sold, from 1 (00:00 to 04:00 local time) to 6 (20:00 to 24:00) */
  step_number::INT AS step_number, /* Number of the price step within its block's offer, from 1 for the cheapest */
  offer_mw::INT AS offer_mw, /* Reserve power offered in this price step; 0 if the block has no offer */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price that the step accepts: for FCR per MW for the whole block, and for aFRR per MW and hour */
  awarded_mw::INT AS awarded_mw, /* Reserve power won by this price step, which is all of offer_mw or 0. A step at the clearing price wins, so a price of zero always does */
  revenue_eur::DOUBLE AS revenue_eur /* Payment for the MW that the step won: FCR at the clearing price, and aFRR at the step's own price */
FROM offers
