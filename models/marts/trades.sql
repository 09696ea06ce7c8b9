/* The energy trades of each strategy that a policy chose, and of those in the setting trace_strategies. One row per
trade. Strategies are alternatives, so sum EUR only within one strategy. Products differ in length, so multiply MW by
minutes / 60 before adding them up. */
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
  trades.strategy_id::TEXT AS strategy_id, /* The reserves held, as the MW in each of the day's six blocks. FCR comes first, such as 8-8-8-8-0-5. Any aFRR follows, as in 4-4-0-0-4-4 up 0-0-2-2-0-0 down 2-2-0-0-0-0 */
  trades.trade_number::INT AS trade_number, /* Number of the trade within its strategy and delivery day, from 1 in order of time */
  trades.traded_utc::TIMESTAMP AS traded_utc, /* Time of the trade. In an auction it is the time at which the auction closes */
  trades.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  CASE WHEN trades.initial_id < 0 THEN NULL ELSE trades.initial_id END::BIGINT AS initial_id, /* ID of the order that was matched, which stays the same when that order is repriced; NULL in an auction or at an index */
  trades.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Price of the trade: that of the matched order or of the auction, or else the index with the spread added for a purchase and taken off for a sale */
  trades.quantity_mw::DOUBLE AS quantity_mw, /* Power traded: positive for a purchase, and negative for a sale */
  @trade_cash_eur()::DOUBLE AS cash_eur, /* Money from the trade, before fees: positive if received, and negative if paid */
  trades.simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  trades.market::TEXT AS market, /* The market of the trade: day_ahead, ida1 or continuous */
  trades.minutes::INT AS minutes, /* Length of the product's delivery period, in minutes */
  @trading_looks_ahead()::BOOLEAN AS looks_ahead, /* Whether the auctions were planned on information from after their gates: their real prices, or the TSOs' later forecasts of the weather */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM @unfolded_trades(traces) AS trades
