/* When the results were last brought up to date, and from whose data. One row. The hook after a plan in production sets it anew. */
MODEL (
  name intermediate.refresh_time,
  kind FULL,
  start @first_day,
  end @last_day,
  grain refreshed_utc,
  audits (
    not_null(columns := (
      refreshed_utc
    ))
  )
);

SELECT
  TIMEZONE('UTC', NOW())::TIMESTAMP AS refreshed_utc, /* When the last run or plan that changed anything ended */
  NULL::TEXT AS publishers /* Who published the input data, a publisher on each line */
