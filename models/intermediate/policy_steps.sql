/* The offers of all sound policies after the warm-up, gathered from their tables. One row per step. */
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
  policy::TEXT AS policy, /* As in policy_summary */
  place::INT AS policy_order, /* 1 to 7 as in the paper's Table 3, then the others */
  has_hindsight::BOOLEAN AS has_hindsight, /* Whether it is a benchmark that sees past its gate */
  strategy_id::TEXT AS strategy_id, /* What it holds that day; NULL if the day lacks an FCR price */
  market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  block_number::INT AS block_number, /* Block, 1 to 6 */
  step_number::INT AS step_number, /* From 1 in each block, by rising price */
  offer_mw::INT AS offer_mw, /* Offered in this step */
  price_eur_per_mw::DOUBLE AS price_eur_per_mw, /* Lowest price accepted: for FCR a block, for aFRR an hour */
  awarded_mw::INT AS awarded_mw, /* All or nothing, as the core has cleared it */
  revenue_eur::DOUBLE AS revenue_eur /* What that is paid, as the core has settled it */
FROM offers
