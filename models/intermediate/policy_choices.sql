/* What each policy holds, and what its reserves earn. One row per policy and scored day, which is a day after the
warm-up that has all its inputs and an offer of every policy. */
MODEL (
  name intermediate.policy_choices,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* As in policy_summary */
  policy_order::INT AS policy_order, /* 1 to 7 as in the paper's Table 3, then the others */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each block. Any aFRR follows after `up` and `down` */
  (
    has_hindsight
    OR @trading_looks_ahead()
    OR (
      @study_looks_ahead() AND NOT policy IN ('Only FCR', 'Only IDM')
    )
  )::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  SUM(CASE WHEN market = 'fcr' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* Awarded MW times clearing price */
  SUM(CASE WHEN market = 'afrr_up' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS afrr_up_eur, /* Awarded MW times their own prices and their hours */
  SUM(CASE WHEN market = 'afrr_down' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS afrr_down_eur /* The same */
FROM intermediate.cleared_offers
WHERE
  delivery_date IN (
    SELECT
      days.delivery_date
    FROM policies.only_idm AS days
    WHERE
      NOT days.solves IS NULL
  )
GROUP BY
  delivery_date,
  policy,
  policy_order,
  strategy_id,
  has_hindsight
QUALIFY
  COUNT(*) OVER (PARTITION BY delivery_date) = @number_of_policies() - (
    SELECT
      COUNT(*)
    FROM marts.policy_faults
  )
