/* The trading hurdle and the SoC margin that were learnt from earlier days. One row per delivery day, and none unless
trade_hurdle_eur_per_mwh or corridor_margin_mwh is `auto`. Nothing here may be summed. */
MODEL (
  name marts.learnt_rules,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain delivery_date,
  audits (
    unique_values(columns := (
      delivery_date
    ))
  )
);

SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  CASE WHEN @hurdle_is_learnt() THEN COALESCE(hurdles.hurdle_spreads, 0) ELSE NULL END::DOUBLE AS hurdle_spreads, /* The hurdle, which is what each MWh of a continuous trade must gain before the trade is made, as a multiple of the product's spread. It applies in full until four hours before the product closes. NULL unless trade_hurdle_eur_per_mwh is `auto` */
  margins.margin_mwh_per_mw::DOUBLE AS margin_mwh_per_mw, /* Distance that the planned SoC keeps from the edges of the range that the reserves need, for each MW of FCR. It leaves room for the drift that FCR causes. NULL unless corridor_margin_mwh is `auto` */
  @simulated_inputs()::TEXT AS simulated_inputs /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
FROM staging.delivery_days AS days
LEFT JOIN @rows_if(@hurdle_is_learnt(), intermediate.trade_hurdles, delivery_date, hurdle_spreads) AS hurdles
  ON days.delivery_date = hurdles.delivery_date
LEFT JOIN @rows_if(@margin_is_learnt(), intermediate.corridor_margins, delivery_date, margin_mwh_per_mw) AS margins
  ON days.delivery_date = margins.delivery_date
WHERE
  days.delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
  AND (
    @hurdle_is_learnt() OR @margin_is_learnt()
  )
