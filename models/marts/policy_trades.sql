/* Each policy's trades in all markets for energy. One row per policy and trade. Policies are alternatives, so sum EUR
only within one policy. Products differ in length, so multiply MW by minutes / 60 before adding them up. With a solar
park the trades are the whole site's. */
MODEL (
  name marts.policy_trades,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy, trade_number),
  tags (
    in_order
  ),
  audits (
    not_null(columns := (
      simulated_inputs
    ))
  )
);

/* The lists are sorted before they are unfolded, which spares sorting millions of rows. */
WITH traces AS (
  SELECT
    traces.*,
    choices.looks_ahead,
    choices.simulated_inputs,
    midnight.trading_start_utc,
    midnight.delivery_start_utc AS midnight_utc
  FROM marts.policy_profits AS choices
  JOIN intermediate.policy_traces AS traces
    ON choices.delivery_date = traces.delivery_date AND choices.policy = traces.policy
  JOIN staging.products AS midnight
    ON choices.delivery_date = midnight.delivery_date AND midnight.product_number = 1
  ORDER BY
    traces.delivery_date,
    traces.policy
)
SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  trade_number::INT AS trade_number, /* Number of the trade within its policy and delivery day, from 1 in order of time */
  market::TEXT AS market, /* The market of the trade: day_ahead, ida1 or continuous */
  traded_utc::TIMESTAMP AS traded_utc, /* Time of the trade. In an auction it is the time at which the auction closes */
  delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the product's delivery period */
  minutes::INT AS minutes, /* Length of the product's delivery period, in minutes */
  quantity_mw::DOUBLE AS quantity_mw, /* Power traded: positive for a purchase, and negative for a sale */
  price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* Price of the trade: that of the matched order or of the auction, or else the index with the spread added for a purchase and taken off for a sale */
  @trade_cash_eur()::DOUBLE AS cash_eur, /* Money from the trade, before fees: positive if received, and negative if paid */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  @traded_prices()::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  simulated_inputs::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM @unfolded_trades(traces) AS trades
