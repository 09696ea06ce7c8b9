/* A list of the policies, to join the other marts on. One row per policy that is scored. Nothing here may be summed. */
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
  scored.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  scored.policy_order::INT AS policy_order, /* Number by which to sort the policies: 1 to 7 for the paper's, in the order of its Table 3, and then the others */
  COALESCE(meanings.meaning, 'The project''s own')::TEXT AS meaning, /* What the policy does, in a few words */
  scored.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  (
    @is_project_policy(scored.policy)
  )::BOOLEAN AS is_project_policy /* Whether this is the project's policy, which makes its bids. Filter on it for the battery's own figures */
FROM scored
LEFT JOIN meanings
  ON scored.policy_order = meanings.policy_order
