/* Each policy's trades in all markets for energy. One row per policy and trade. Policies are alternatives, so sum EUR
only within one policy. MW need their minutes first. With a solar park they are the whole site's trades. */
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
  policy::TEXT AS policy, /* As in policy_summary */
  trade_number::INT AS trade_number, /* From 1 for each policy and day, in order of time */
  market::TEXT AS market, /* day_ahead, ida1 or continuous */
  traded_utc::TIMESTAMP AS traded_utc, /* Time of the trade, which in an auction is its gate */
  delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* The product's start of delivery */
  minutes::INT AS minutes, /* The product's length */
  quantity_mw::DOUBLE AS quantity_mw, /* Positive for a purchase, negative for a sale */
  price_eur_per_mwh::DOUBLE AS price_eur_per_mwh, /* The order's or the auction's price, or the index with the spread */
  @trade_cash_eur()::DOUBLE AS cash_eur, /* Money received, before fees */
  looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @traded_prices()::TEXT AS rests_on, /* The prices that energy is traded at */
  simulated_inputs::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence of the market */
FROM @unfolded_trades(traces) AS trades
