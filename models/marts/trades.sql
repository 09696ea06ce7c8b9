/* The trades of the strategies that a policy chose, and of trace_strategies. One row per match with an order. */
MODEL (
  name marts.trades,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, strategy_id, trade_number),
  depends_on (intermediate.traded_days),
  audits (trades_add_up_to_daily_profits)
);
WITH trades AS (
  SELECT
    delivery_date,
    strategy_id,
    UNNEST(RANGE(1, LEN(trade_seconds) + 1)) AS trade_number,
    UNNEST(trade_seconds) AS seconds,
    UNNEST(trade_product_numbers) AS product_number,
    UNNEST(trade_order_ids) AS initial_id,
    UNNEST(trade_prices_eur_per_mwh) AS price_eur_per_mwh,
    UNNEST(trade_quantities_mw) AS quantity_mw
  FROM intermediate.traces
  WHERE delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
)
SELECT
  trades.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  trades.strategy_id::TEXT AS strategy_id, /* MW of FCR in each of the six blocks, such as 8-8-8-8-0-5 */
  trades.trade_number::INT AS trade_number, /* From 1 for each strategy and day, in order of time */
  (products.trading_start_utc + TO_SECONDS(trades.seconds))::TIMESTAMP AS traded_utc, /* Time of the trade */
  products.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  trades.initial_id::BIGINT AS initial_id, /* The matched order's identity across repricings */
  trades.price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* The order's price */
  trades.quantity_mw::DOUBLE AS quantity_mw, /* Positive for a purchase, negative for a sale */
  (-trades.quantity_mw * trades.price_eur_per_mwh * @product_minutes::INT / 60)::DOUBLE AS cash_eur, /* Money received, before fees */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM trades
JOIN staging.products AS products
  ON trades.delivery_date = products.delivery_date AND trades.product_number = products.product_number;

AUDIT (name trades_add_up_to_daily_profits);
SELECT trades.delivery_date, trades.strategy_id
FROM @this_model AS trades
JOIN intermediate.traded_days AS profits
  ON trades.delivery_date = profits.delivery_date AND trades.strategy_id = profits.strategy_id
GROUP BY trades.delivery_date, trades.strategy_id, profits.cash_eur
HAVING ABS(SUM(trades.cash_eur) - profits.cash_eur) > 0.001;
