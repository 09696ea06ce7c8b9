/* The policies to join other marts on. One row per policy that is scored. Nothing here may be summed. */
MODEL (
  name marts.policies,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain policy,
  audits (
    unique_values(columns := (
      policy
    ))
  )
);

WITH scored AS (
  SELECT DISTINCT
    policy,
    policy_order,
    looks_ahead
  FROM marts.policy_profits
), meanings AS (
  SELECT
    LIST_FIRST(known.pair)::INT AS policy_order,
    LIST_LAST(known.pair) AS meaning
  FROM UNNEST(@meanings_of_policies()) AS known(pair)
)
SELECT
  scored.policy::TEXT AS policy, /* As in policy_summary */
  scored.policy_order::INT AS policy_order, /* For sorting: 1 to 7 as in the paper's Table 3, then the others */
  COALESCE(meanings.meaning, 'The project''s own')::TEXT AS meaning, /* What it does, in a few words */
  scored.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  (
    @is_project_policy(scored.policy)
  )::BOOLEAN AS is_project_policy /* Whether it is the one that bids. Filter on it for the battery's own figures */
FROM scored
LEFT JOIN meanings
  ON scored.policy_order = meanings.policy_order
