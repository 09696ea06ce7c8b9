/* The project's own policies that failed, and so are left out of every other mart. One row per policy. Nothing here
may be summed. */
MODEL (
  name marts.policy_faults,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain policy,
  audits (
    not_null(columns := (
      fault
    ))
  )
);

SELECT
  policy::TEXT AS policy, /* The NAME that the failed policy's file gives it, or the file's own name if it did not load */
  ARG_MIN(fault, delivery_date)::TEXT AS fault /* The policy's first error, with its file and line */
FROM @rows_of(@tables_of_policies(), delivery_date, policy, fault) AS days
WHERE
  NOT fault IS NULL
GROUP BY
  place,
  policy
