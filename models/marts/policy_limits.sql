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
  choices.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  days.cycles::DOUBLE AS cycles, /* Full cycles of the battery on the day: the scheduled energy charged and discharged, divided by twice the capacity */
  days.corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time for which the SoC was outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold */
  days.corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of corridor_violation_minutes during which the grid was in the alert state, when the SoC may leave the range that the reserves need */
  days.corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* The day's largest distance of the SoC outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold; 0 if it stayed inside */
  days.undelivered_mwh::DOUBLE AS undelivered_mwh, /* Energy that the battery was too full to store or too empty to release */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM marts.policy_profits AS choices
LEFT JOIN intermediate.traded_days AS days
  ON choices.delivery_date = days.delivery_date AND choices.policy = days.policy
