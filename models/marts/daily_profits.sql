/* What each strategy would have earned. One row per strategy and delivery day that has all its inputs. Strategies are
alternatives, so sum EUR only within one strategy. Without FCR, the two benchmarks are one strategy. */
MODEL (
  name marts.daily_profits,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (
    unique_combination_of_columns(columns := (delivery_date, strategy_id)),
    not_null(columns := (fcr_revenue_eur, intraday_profit_eur, total_profit_eur))
  )
);

SELECT
  profits.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  profits.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  profits.is_candidate::BOOLEAN AS is_candidate, /* Whether policies may choose it; if not, it is a benchmark only */
  profits.fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Offered MW times clearing price */
  profits.intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Sales less purchases, fees and degradation, plus settlement and any premium */
  profits.total_profit_eur::DOUBLE AS total_profit_eur, /* Both markets together */
  days.sales_eur::DOUBLE AS sales_eur, /* Value of all energy sold */
  days.purchases_eur::DOUBLE AS purchases_eur, /* Value of all energy bought */
  days.fees_eur::DOUBLE AS fees_eur, /* Exchange fees on all trades */
  days.degradation_cost_eur::DOUBLE AS degradation_cost_eur, /* Wear on the final schedule, and under reserve_wear on FCR */
  days.settlement_eur::DOUBLE AS settlement_eur, /* Value of the end-of-day SoC gap, less the cost of undelivered energy */
  days.cycles::DOUBLE AS cycles, /* Scheduled throughput over twice the capacity */
  days.drift_mwh::DOUBLE AS drift_mwh, /* Change in SoC from FCR activation */
  days.initial_soc_mwh::DOUBLE AS initial_soc_mwh, /* SoC at the start of the day */
  days.final_soc_mwh::DOUBLE AS final_soc_mwh, /* SoC at the end of the day */
  (
    days.undelivered_charge_mwh + days.undelivered_discharge_mwh
  )::DOUBLE AS undelivered_mwh, /* Energy that the battery was too full to store or too empty to release */
  days.corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time outside the FCR corridor */
  days.corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of that time in the alert state, when it is allowed */
  days.corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* Largest distance outside the FCR corridor */
  days.trades::INT AS trades, /* Matches with an order */
  days.solves::INT AS solves, /* Intrinsic problems solved */
  days.recovery_solves::INT AS recovery_solves, /* Solves whose limits had to be loosened */
  days.milp_solves::INT AS milp_solves, /* Solves by HiGHS: those past the fast solver's node budget, or all */
  days.crossed_books::INT AS crossed_books, /* Times that a solve left a product alone because its book was crossed */
  @source_of_books()::TEXT AS order_book_source, /* simulated or files, or none if an index is traded at */
  @simulated_inputs(profits.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices, or on the stand-in for the weather */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  days.park_alone_eur::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  (
    profits.total_profit_eur - days.park_alone_eur
  )::DOUBLE AS battery_adds_eur /* What the battery adds: total_profit_eur less park_alone_eur */
FROM intermediate.strategy_profits AS profits
JOIN @rows_of(
  @tables_of_strategies(),
  delivery_date,
  strategy_id,
  sales_eur,
  purchases_eur,
  fees_eur,
  degradation_cost_eur,
  settlement_eur,
  cycles,
  drift_mwh,
  initial_soc_mwh,
  final_soc_mwh,
  undelivered_charge_mwh,
  undelivered_discharge_mwh,
  corridor_violation_minutes,
  corridor_alert_minutes,
  corridor_violation_mwh,
  trades,
  solves,
  recovery_solves,
  milp_solves,
  crossed_books,
  park_alone_eur
) AS days
  ON profits.delivery_date = days.delivery_date AND profits.strategy_id = days.strategy_id
WHERE
  profits.delivery_date <= @last_day::DATE
QUALIFY
  ROW_NUMBER() OVER (PARTITION BY days.delivery_date, days.strategy_id ORDER BY days.place) = 1
