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
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  strategy_id::TEXT AS strategy_id, /* The reserves held, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0 */
  (
    has_hindsight
    OR @trading_looks_ahead()
    OR (
      @study_looks_ahead() AND NOT policy IN ('Only FCR', 'Only IDM')
    )
  )::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  SUM(CASE WHEN market = 'fcr' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  SUM(CASE WHEN market = 'afrr_up' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS afrr_up_eur, /* Revenue from upward aFRR capacity: each step's awarded MW times its own price and its block's hours */
  SUM(CASE WHEN market = 'afrr_down' THEN revenue_eur ELSE 0 END::DECIMAL(18, 6))::DOUBLE AS afrr_down_eur /* Revenue from downward aFRR capacity: each step's awarded MW times its own price and its block's hours */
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
