/* Every backtest that a policy may point to. One row per day and allocation, be it a strategy or an award. */
MODEL (
  name intermediate.traded_days,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id),
  audits (unique_combination_of_columns(columns := (delivery_date, strategy_id)))
);
WITH awards AS (
  SELECT DISTINCT delivery_date, strategy_id, fcr_revenue_eur FROM intermediate.policy_awards
), traded AS (
  SELECT days.*, profits.fcr_revenue_eur
  FROM intermediate.strategy_days AS days
  JOIN intermediate.strategy_profits AS profits
    ON days.delivery_date = profits.delivery_date AND days.strategy_id = profits.strategy_id
  UNION ALL
  SELECT days.*, awards.fcr_revenue_eur
  FROM intermediate.awarded_days AS days
  JOIN awards ON days.delivery_date = awards.delivery_date AND days.strategy_id = awards.strategy_id
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  fcr_revenue_eur::DOUBLE AS fcr_revenue_eur, /* Those MW times the clearing prices */
  intraday_profit_eur::DOUBLE AS intraday_profit_eur, /* Profit of all energy trading */
  (fcr_revenue_eur + intraday_profit_eur)::DOUBLE AS total_profit_eur, /* Their sum */
  (sales_eur - purchases_eur)::DOUBLE AS cash_eur, /* Value of all trades, before fees */
  day_ahead_cash_eur::DOUBLE AS day_ahead_cash_eur, /* The day-ahead auction's part of that */
  ida1_cash_eur::DOUBLE AS ida1_cash_eur, /* IDA1's part */
  fees_eur::DOUBLE AS fees_eur, /* Exchange fees on all trades */
  degradation_cost_eur::DOUBLE AS degradation_cost_eur, /* Wear on the final schedule */
  settlement_eur::DOUBLE AS settlement_eur, /* Value of the end-of-day SoC gap, less the cost of undelivered energy */
  cycles::DOUBLE AS cycles, /* Scheduled throughput over twice the capacity */
  corridor_violation_minutes::DOUBLE AS corridor_violation_minutes, /* Time outside the FCR corridor */
  corridor_alert_minutes::DOUBLE AS corridor_alert_minutes, /* The part of that time in the alert state, when it is
    allowed */
  corridor_violation_mwh::DOUBLE AS corridor_violation_mwh, /* Largest distance outside the FCR corridor */
  (undelivered_charge_mwh + undelivered_discharge_mwh)::DOUBLE AS undelivered_mwh /* Energy that the battery could not
    store or release */
FROM traded
