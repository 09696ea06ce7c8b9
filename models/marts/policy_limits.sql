/* How far each policy kept to the battery's limits. One row per out-of-sample day and policy. Policies are
alternatives, so sum minutes and cycles only within one policy. */
MODEL (
  name marts.policy_limits,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (
    not_null(columns := (cycles, corridor_violation_minutes))
  )
);

SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* As in policy_summary */
  days.cycles::DOUBLE AS cycles, /* Scheduled throughput over twice the capacity */
  days.corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time outside the FCR corridor */
  days.corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of that time in the alert state, when it is allowed */
  days.corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* Largest distance outside the FCR corridor */
  days.undelivered_mwh::DOUBLE AS undelivered_mwh, /* Energy that the battery was too full to store or too empty to release */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM marts.policy_profits AS choices
LEFT JOIN intermediate.traded_days AS days
  ON choices.delivery_date = days.delivery_date AND choices.policy = days.policy
