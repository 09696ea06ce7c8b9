/* What each FCR strategy would have earned. One row per strategy and delivery day that has all its inputs. Strategies
are alternatives, so sum EUR only within one strategy. If the battery offers no FCR, the benchmarks Only FCR and Only
IDM are the same strategy. */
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
  profits.strategy_id::TEXT AS strategy_id, /* The strategy, as the MW of FCR offered in each of the day's six blocks, such as 8-8-8-8-0-5 */
  profits.is_candidate::BOOLEAN AS is_candidate, /* Whether policies may choose this strategy. If not, it is only a benchmark */
  profits.fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Revenue from FCR: the MW sold in each block times that block's clearing price */
  profits.intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading, auctions included: sales less purchases, fees and wear, plus the settlement of the final SoC and of undelivered energy, and any market premium. With a solar park it is the whole site's */
  profits.total_profit_eur::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  days.sales_eur::DOUBLE AS sales_eur, /* Value of all energy sold, before fees. A sale at a negative price lowers it */
  days.purchases_eur::DOUBLE AS purchases_eur, /* Cost of all energy bought, before fees. A purchase at a negative price lowers it */
  days.fees_eur::DOUBLE AS fees_eur, /* Exchange fees on all trades, as a positive cost */
  days.degradation_cost_eur::DOUBLE AS degradation_cost_eur, /* Cost of the battery's wear, as a positive amount. It counts the energy of the final schedule, and FCR's activated energy too if reserve_wear is set */
  days.settlement_eur::DOUBLE AS settlement_eur, /* Value of the gap between the day's final SoC and its target, less the cost of undelivered energy. With a solar park it includes the site's imbalance. Negative is a cost */
  days.cycles::DOUBLE AS cycles, /* Full cycles of the battery on the day: the scheduled energy charged and discharged, divided by twice the capacity */
  days.drift_mwh::DOUBLE AS drift_mwh, /* Change in SoC that FCR's activation caused over the day. Positive means that it charged the battery */
  days.initial_soc_mwh::DOUBLE AS initial_soc_mwh, /* State of charge at the start of the day */
  days.final_soc_mwh::DOUBLE AS final_soc_mwh, /* State of charge at the end of the day */
  (
    days.undelivered_charge_mwh + days.undelivered_discharge_mwh
  )::DOUBLE AS undelivered_mwh, /* Energy that the battery was too full to store or too empty to release */
  days.corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time for which the SoC was outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold */
  days.corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of corridor_violation_minutes during which the grid was in the alert state, when the SoC may leave the range that the reserves need */
  days.corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* The day's largest distance of the SoC outside the corridor, which is the range in which the battery can deliver all the reserves that it has sold; 0 if it stayed inside */
  days.trades::INT AS trades, /* Number of trades: matches with an order, and products traded in an auction or at an index */
  days.solves::INT AS solves, /* Number of times that the day's trading was optimised. Each solve finds the best trades at the prices of one moment */
  days.recovery_solves::INT AS recovery_solves, /* Number of optimisations that could not keep all limits on SoC and cycles, and so had to loosen them */
  days.milp_solves::INT AS milp_solves, /* Number of optimisations done by the MILP solver HiGHS: those that exceeded the fast solver's budget of nodes, or all of them under the setting `solver: milp` */
  days.crossed_books::INT AS crossed_books, /* Number of times that an optimisation left a product untraded because its order book was crossed, with the best bid above the best ask */
  @source_of_books()::TEXT AS order_book_source, /* Where the order books come from: `simulated` or `files`, or `none` if the continuous market is traded at an index */
  @simulated_inputs(profits.delivery_date)::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions were planned on information from after their gates: their real prices, or the TSOs' later forecasts of the weather */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  days.park_alone_eur::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  (
    profits.total_profit_eur - days.park_alone_eur
  )::DOUBLE AS battery_adds_eur /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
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
