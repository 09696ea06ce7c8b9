/* The trades of the strategies that a policy chose, and of trace_strategies. One row per trade. Strategies are
alternatives, so sum EUR only within one strategy. MW need their minutes first. */
MODEL (
  name marts.trades,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id, trade_number),
  tags (
    in_order
  ),
  audits (
    not_null(columns := (
      simulated_inputs
    ))
  )
);

WITH traces AS (
  SELECT
    traces.*,
    midnight.trading_start_utc,
    midnight.delivery_start_utc AS midnight_utc,
    @simulated_inputs(traces.delivery_date) AS simulated_inputs
  FROM intermediate.traces AS traces
  JOIN staging.products AS midnight
    ON traces.delivery_date = midnight.delivery_date AND midnight.product_number = 1
  WHERE
    traces.delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
  ORDER BY
    traces.delivery_date,
    traces.strategy_id
)
SELECT
  trades.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  trades.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  trades.trade_number::INT AS trade_number, /* From 1 for each strategy and day, in order of time */
  trades.traded_utc::TIMESTAMP AS traded_utc, /* Time of the trade */
  trades.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  CASE WHEN trades.initial_id < 0 THEN NULL ELSE trades.initial_id END::BIGINT AS initial_id, /* The matched order's identity across repricings; NULL in an auction or at an index */
  trades.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* The order's or the auction's price, or the index with the spread */
  trades.quantity_mw::DOUBLE AS quantity_mw, /* Positive for a purchase, negative for a sale */
  @trade_cash_eur()::DOUBLE AS cash_eur, /* Money received, before fees */
  trades.simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  trades.market::TEXT AS market, /* day_ahead, ida1 or continuous */
  trades.minutes::INT AS minutes, /* The product's length */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices, or on the stand-in for the weather */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM @unfolded_trades(traces) AS trades
