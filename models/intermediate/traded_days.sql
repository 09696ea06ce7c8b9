/* The results of each policy's energy trading. One row per policy and day that it traded. */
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
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  strategy_id::TEXT AS strategy_id, /* The reserves held, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0 */
  intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  sales_eur::DOUBLE AS sales_eur, /* Value of all energy sold, before fees. A sale at a negative price lowers it */
  purchases_eur::DOUBLE AS purchases_eur, /* Cost of all energy bought, before fees. A purchase at a negative price lowers it */
  day_ahead_cash_eur::DOUBLE AS day_ahead_cash_eur, /* Sales less purchases in the day-ahead auction, before fees */
  ida1_cash_eur::DOUBLE AS ida1_cash_eur, /* Sales less purchases in the intraday auction IDA1, before fees */
  continuous_cash_eur::DOUBLE AS continuous_cash_eur, /* Sales less purchases in the continuous market, before fees */
  fees_eur::DOUBLE AS fees_eur, /* Exchange fees on all trades, as a positive cost */
  degradation_cost_eur::DOUBLE AS degradation_cost_eur, /* Cost of the battery's wear, as a positive amount. It counts the energy of the final schedule, and FCR's activated energy too if reserve_wear is set */
  settlement_eur::DOUBLE AS settlement_eur, /* Value of the gap between the day's final SoC and its target, less the cost of undelivered energy. With a solar park it includes the site's imbalance. Negative is a cost */
  cycles::DOUBLE AS cycles, /* Full cycles of the battery on the day: the scheduled energy charged and discharged, divided by twice the capacity */
  corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time for which the SoC was outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold */
  corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of corridor_violation_minutes during which the grid was in the alert state, when the SoC may leave the range that the reserves need */
  corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* The day's largest distance of the SoC outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold; 0 if it stayed inside */
  (
    undelivered_charge_mwh + undelivered_discharge_mwh
  )::DOUBLE AS undelivered_mwh, /* Energy that the battery was too full to store or too empty to release */
  park_alone_eur::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  premium_eur::DOUBLE AS premium_eur, /* Market premium paid on the solar energy that was fed in. It is included in the site's profit, and is 0 without a solar park */
  solar_miss_eur::DOUBLE AS solar_miss_eur, /* Cost of the errors in the solar forecast: how much more the park alone would have earned with a perfect forecast. A lucky error makes it negative */
  solar_available_mwh::DOUBLE AS solar_available_mwh, /* Energy that the solar park could have produced: the sum of what was sold, stored, clipped and curtailed */
  solar_sold_mwh::DOUBLE AS solar_sold_mwh, /* Solar energy that went straight to the grid */
  solar_stored_mwh::DOUBLE AS solar_stored_mwh, /* Solar energy that charged the battery */
  solar_clipped_mwh::DOUBLE AS solar_clipped_mwh, /* Solar energy that was lost because the grid connection was full */
  solar_curtailed_mwh::DOUBLE AS solar_curtailed_mwh /* Solar energy that was given up although the grid connection had room, as at negative prices */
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
