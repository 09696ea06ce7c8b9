/* Each policy's lead over the project's policy, Only FCR, LCS and Recent best, with a 95 % interval from a paired
circular block bootstrap over days. One row per policy and baseline. Nothing here may be summed. */
MODEL (
  name marts.policy_leads,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (policy, baseline),
  audits (
    unique_combination_of_columns(columns := (policy, baseline)),
    forall(criteria := (
      low_eur <= high_eur
    ))
  )
);

WITH differences AS (
  SELECT
    own.policy,
    base.policy AS baseline,
    own.looks_ahead OR base.looks_ahead AS looks_ahead,
    own.delivery_date,
    own.total_profit_eur::DECIMAL(18, 6) - base.total_profit_eur::DECIMAL(18, 6) AS eur
  FROM marts.policy_profits AS own
  JOIN marts.policy_profits AS base
    ON own.delivery_date = base.delivery_date
  WHERE
    base.policy IN ('Only FCR', 'LCS', 'Recent best')
    OR @is_project_policy(base.policy)
    OR (
      @afrr AND base.policy = 'Priced'
    )
), pairs AS (
  SELECT
    policy,
    baseline,
    BOOL_OR(looks_ahead::BOOLEAN) AS looks_ahead
  FROM differences
  GROUP BY
    policy,
    baseline
)
SELECT
  pairs.policy::TEXT AS policy, /* As in policy_summary */
  pairs.baseline::TEXT AS baseline, /* The project's policy, Only FCR, LCS or Recent best, and with aFRR also Priced */
  eur::DOUBLE AS lead_eur, /* The policy's profit less the baseline's, over all out-of-sample days */
  low_eur::DOUBLE AS low_eur, /* Lower end of its 95 % interval; NULL with fewer than four days */
  high_eur::DOUBLE AS high_eur, /* Upper end */
  CASE
    WHEN is_same
    THEN 'same'
    WHEN intervals.low_eur > 0
    THEN 'ahead'
    WHEN intervals.high_eur < 0
    THEN 'behind'
    ELSE 'noise'
  END::TEXT AS verdict, /* ahead, behind, noise if the interval holds zero or is unknown, or same if no day differs */
  block_days::INT AS block_days, /* Consecutive days that are drawn together */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether either of the two uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM pairs
JOIN @bootstrapped(differences) AS intervals
  ON pairs.policy = intervals.policy AND pairs.baseline = intervals.baseline
