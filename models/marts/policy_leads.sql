/* Each policy's lead over Only FCR, LCS and Recent best, with a 95 % interval from a paired circular block
bootstrap over days. One row per policy and baseline. */
MODEL (
  name marts.policy_leads,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (policy, baseline),
  audits (unique_combination_of_columns(columns := (policy, baseline)), forall(criteria := (low_eur <= high_eur)))
);
WITH differences AS (
  SELECT
    own.policy,
    base.policy AS baseline,
    own.looks_ahead OR base.looks_ahead AS looks_ahead,
    ROW_NUMBER() OVER (PARTITION BY own.policy, base.policy ORDER BY own.delivery_date) - 1 AS day_index,
    own.total_profit_eur::DECIMAL(18, 6) - base.total_profit_eur::DECIMAL(18, 6) AS eur
  FROM marts.policy_profits AS own
  JOIN marts.policy_profits AS base ON own.delivery_date = base.delivery_date
  WHERE base.policy IN ('Only FCR', 'LCS', 'Recent best') OR (@afrr AND base.policy = 'Priced')
), sizes AS (
  SELECT
    COUNT(DISTINCT day_index) AS days,
    ROUND(SQRT(days))::BIGINT AS block_days,
    CEIL(days / block_days)::BIGINT AS blocks,
    1.5 * (days / block_days - 1) AS freedom,
    /* Blocks from one sample vary too little, and a few of them call for Student's t in place of the normal 1.96. */
    SQRT(blocks * block_days / (days - block_days)) * (1 + 1.21 / freedom + 1.44 / POWER(freedom, 2)) AS widening
  FROM differences
  HAVING COUNT(DISTINCT day_index) >= 4
), block_sums AS (
  SELECT
    differences.policy,
    differences.baseline,
    (differences.day_index + shifts.shift) % sizes.days AS block_end,
    SUM(differences.eur) AS eur
  FROM differences
  CROSS JOIN sizes
  CROSS JOIN (SELECT UNNEST(RANGE(lengths.block_days)) AS shift FROM sizes AS lengths) AS shifts
  GROUP BY differences.policy, differences.baseline, block_end
), draws AS (
  /* The same blocks for every policy and in every run. RANDOM() would depend on threads. */
  SELECT numbers.draw, MD5_NUMBER_LOWER(numbers.draw || '-' || places.place) % sizes.days AS block_end
  FROM UNNEST(RANGE(2000)) AS numbers(draw)
  CROSS JOIN sizes
  CROSS JOIN (SELECT UNNEST(RANGE(counts.blocks)) AS place FROM sizes AS counts) AS places
), resampled AS (
  SELECT
    block_sums.policy,
    block_sums.baseline,
    SUM(block_sums.eur) * sizes.days / (sizes.blocks * sizes.block_days) AS eur
  FROM draws
  JOIN block_sums ON draws.block_end = block_sums.block_end
  CROSS JOIN sizes
  GROUP BY block_sums.policy, block_sums.baseline, draws.draw, sizes.days, sizes.blocks, sizes.block_days
), percentiles AS (
  SELECT policy, baseline, QUANTILE_CONT(eur, 0.025) AS low_eur, QUANTILE_CONT(eur, 0.975) AS high_eur
  FROM resampled
  GROUP BY policy, baseline
), leads AS (
  SELECT policy, baseline, BOOL_OR(looks_ahead) AS looks_ahead, SUM(eur)::DOUBLE AS eur, BOOL_AND(eur = 0) AS is_same
  FROM differences
  GROUP BY policy, baseline
), intervals AS (
  SELECT
    leads.*,
    sizes.block_days,
    ROUND(leads.eur + sizes.widening * (percentiles.low_eur - leads.eur), 6) AS low_eur,
    ROUND(leads.eur + sizes.widening * (percentiles.high_eur - leads.eur), 6) AS high_eur
  FROM leads
  LEFT JOIN percentiles ON leads.policy = percentiles.policy AND leads.baseline = percentiles.baseline
  LEFT JOIN sizes ON TRUE
)
SELECT
  policy::TEXT AS policy, /* As in policy_summary */
  baseline::TEXT AS baseline, /* Only FCR, LCS or Recent best, and with aFRR also Priced */
  eur::DOUBLE AS lead_eur, /* The policy's profit less the baseline's, over all out-of-sample days */
  low_eur::DOUBLE AS low_eur, /* Lower end of its 95 % interval; NULL with fewer than four days */
  high_eur::DOUBLE AS high_eur, /* Upper end */
  CASE
    WHEN is_same THEN 'same'
    WHEN intervals.low_eur > 0 THEN 'ahead'
    WHEN intervals.high_eur < 0 THEN 'behind'
    ELSE 'noise'
  END::TEXT AS verdict, /* ahead, behind, noise if the interval holds zero or is unknown, or same if no day differs */
  block_days::INT AS block_days, /* Consecutive days that are drawn together */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether either of the two uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence
    of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM intervals
