/* Each policy's trades in all markets for energy. One row per policy and trade. */
MODEL (
  name marts.policy_trades,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, trade_number),
  depends_on (intermediate.traces),
  audits (trades_give_the_schedule)
);
SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* As in policy_summary */
  trades.trade_number::INT AS trade_number, /* From 1 for each policy and day, in order of time */
  trades.market::TEXT AS market, /* day_ahead, ida1 or continuous */
  trades.traded_utc::TIMESTAMP AS traded_utc, /* Time of the trade, which in an auction is its gate */
  trades.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  trades.minutes::INT AS minutes, /* The product's length */
  trades.quantity_mw::DOUBLE AS quantity_mw, /* Positive for a purchase, negative for a sale */
  trades.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* The order's or the auction's price, or the index with the
    spread */
  trades.cash_eur::DOUBLE AS cash_eur, /* Money received, before fees */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @rests_on::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs /* The inputs that are simulated, or
    none. Such figures are no evidence of the market */
FROM marts.policy_profits AS choices
JOIN marts.trades AS trades
  ON choices.delivery_date = trades.delivery_date AND choices.strategy_id = trades.strategy_id;

/* What all markets bought and sold is the energy that the battery was scheduled to take and give. */
AUDIT (name trades_give_the_schedule);
WITH traded AS (
  SELECT delivery_date, policy, SUM(quantity_mw * minutes / 60) AS mwh FROM @this_model GROUP BY delivery_date, policy
)
SELECT choices.delivery_date, choices.policy
FROM marts.policy_profits AS choices
JOIN intermediate.traces AS traces
  ON choices.delivery_date = traces.delivery_date AND choices.strategy_id = traces.strategy_id
LEFT JOIN traded ON choices.delivery_date = traded.delivery_date AND choices.policy = traded.policy
WHERE ABS(COALESCE(traded.mwh, 0) - LIST_SUM(traces.positions_mw) * @product_minutes::INT / 60) > 0.000001;
