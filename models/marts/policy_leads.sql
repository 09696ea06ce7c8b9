/* How much more each policy earned than each baseline policy, with a 95 % interval from a paired circular block
bootstrap over days. One row per policy and baseline. Nothing here may be summed. */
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
  pairs.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  pairs.baseline::TEXT AS baseline, /* The policy that is compared against: the project's policy, Only FCR, LCS or Recent best, and with aFRR also Priced */
  eur::DOUBLE AS lead_eur, /* The policy's profit less the baseline's, over all scored days. Positive means that the policy earned more */
  low_eur::DOUBLE AS low_eur, /* Lower end of the 95 % interval of the policy's lead over the baseline; NULL with fewer than four scored days */
  high_eur::DOUBLE AS high_eur, /* Upper end of the 95 % interval of the policy's lead over the baseline; NULL with fewer than four scored days */
  CASE
    WHEN is_same
    THEN 'same'
    WHEN intervals.low_eur > 0
    THEN 'ahead'
    WHEN intervals.high_eur < 0
    THEN 'behind'
    ELSE 'noise'
  END::TEXT AS verdict, /* How the policy compares with the baseline: `ahead` or `behind` if the lead's whole 95 % interval says so, `noise` if the interval holds zero or is unknown, and `same` if no day's profit differs */
  block_days::INT AS block_days, /* Number of consecutive days that the bootstrap draws together for the interval; NULL with fewer than four scored days */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether the policy or the baseline uses information that was not yet known when its decisions were due */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM pairs
JOIN @bootstrapped(differences) AS intervals
  ON pairs.policy = intervals.policy AND pairs.baseline = intervals.baseline
