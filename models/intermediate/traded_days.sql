/* What each policy's energy trading came to. One row per policy and day that it traded. */
MODEL (
  name intermediate.traded_days,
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
  policy::TEXT AS policy, /* As in policy_summary */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading */
  sales_eur::DOUBLE AS sales_eur, /* Value of all energy sold */
  purchases_eur::DOUBLE AS purchases_eur, /* Value of all energy bought */
  day_ahead_cash_eur::DOUBLE AS day_ahead_cash_eur, /* The day-ahead auction's part of their difference */
  ida1_cash_eur::DOUBLE AS ida1_cash_eur, /* IDA1's part */
  continuous_cash_eur::DOUBLE AS continuous_cash_eur, /* The continuous market's part */
  fees_eur::DOUBLE AS fees_eur, /* Exchange fees on all trades */
  degradation_cost_eur::DOUBLE AS degradation_cost_eur, /* Wear on the final schedule, and under reserve_wear on FCR */
  settlement_eur::DOUBLE AS settlement_eur, /* Value of the end-of-day SoC gap, less the cost of undelivered energy */
  cycles::DOUBLE AS cycles, /* Scheduled throughput over twice the capacity */
  corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time outside the FCR corridor */
  corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of that time in the alert state, when it is allowed */
  corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* Largest distance outside the FCR corridor */
  (
    undelivered_charge_mwh + undelivered_discharge_mwh
  )::DOUBLE AS undelivered_mwh, /* Energy that the battery could not store or release */
  park_alone_eur::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  premium_eur::DOUBLE AS premium_eur, /* The market premium, which is a part of the site's profit */
  solar_miss_eur::DOUBLE AS solar_miss_eur, /* The cost of the forecast's misses: how much more the park alone would have earned with a perfect forecast */
  solar_available_mwh::DOUBLE AS solar_available_mwh, /* What the park could have produced: the sum of the next four */
  solar_sold_mwh::DOUBLE AS solar_sold_mwh, /* The part that went straight to the grid */
  solar_stored_mwh::DOUBLE AS solar_stored_mwh, /* The part that charged the battery */
  solar_clipped_mwh::DOUBLE AS solar_clipped_mwh, /* The part that was lost because the connection was full */
  solar_curtailed_mwh::DOUBLE AS solar_curtailed_mwh /* The part that was given up although there was room, as at negative prices */
FROM @rows_by_policy(
  @policies_that_trade(),
  @policies_that_borrow(),
  @tables_with_trading(),
  intraday_profit_eur,
  sales_eur,
  purchases_eur,
  day_ahead_cash_eur,
  ida1_cash_eur,
  continuous_cash_eur,
  fees_eur,
  degradation_cost_eur,
  settlement_eur,
  cycles,
  corridor_violation_minutes,
  corridor_alert_minutes,
  corridor_violation_mwh,
  undelivered_charge_mwh,
  undelivered_discharge_mwh,
  park_alone_eur,
  premium_eur,
  solar_miss_eur,
  solar_available_mwh,
  solar_sold_mwh,
  solar_stored_mwh,
  solar_clipped_mwh,
  solar_curtailed_mwh
) AS traded
