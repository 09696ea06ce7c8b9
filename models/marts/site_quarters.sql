/* The power of the solar park, the battery and the grid connection that they share. One row per policy and quarter hour
of each out-of-sample day, and none without a solar park. Power is as scheduled, without the calls of reserves. For MWh,
sum MW within one policy and divide by four. */
MODEL (
  name marts.site_quarters,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (policy, delivery_start_utc),
  audits (
    forall(
      criteria := (
        feed_in_mw BETWEEN -import_limit_mw - 0.000001 AND export_limit_mw + 0.000001,
        solar_used_mw BETWEEN -0.000001 AND solar_available_mw + 0.000001
      )
    ),
    quarters_add_up_to_the_day
  )
);

WITH quarters AS (
  SELECT
    days.delivery_date,
    days.policy,
    days.looks_ahead,
    days.simulated_inputs,
    UNNEST(RANGE(1, LENGTH(traces.positions_mw) + 1)) AS product_number,
    UNNEST(traces.positions_mw) AS battery_mw,
    UNNEST(traces.solar_available_mw) AS solar_available_mw,
    UNNEST(traces.solar_used_mw) AS solar_used_mw
  FROM marts.site_days AS days
  JOIN intermediate.policy_traces AS traces
    ON days.delivery_date = traces.delivery_date AND days.policy = traces.policy
)
SELECT
  quarters.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  quarters.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  products.delivery_start_utc::TIMESTAMP AS delivery_start_utc, /* Start of the quarter hour */
  quarters.solar_available_mw::DOUBLE AS solar_available_mw, /* Power that the solar park could have produced */
  quarters.solar_used_mw::DOUBLE AS solar_used_mw, /* Solar power that was fed into the grid or stored in the battery */
  quarters.battery_mw::DOUBLE AS battery_mw, /* The battery's scheduled power: positive for charging, and negative for discharging */
  (
    quarters.solar_used_mw - quarters.battery_mw
  )::DOUBLE AS feed_in_mw, /* Power through the grid connection: positive for export, and negative for import */
  LEAST(@import_of_site(), limits.import_mw)::DOUBLE AS import_limit_mw, /* The most power that the site could take from the grid in the quarter hour, including any limit from files */
  LEAST(@export_of_site(), limits.export_mw)::DOUBLE AS export_limit_mw, /* The most power that the site could feed into the grid in the quarter hour, including any limit from files */
  quarters.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  quarters.simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
FROM quarters
JOIN staging.products AS products
  ON quarters.delivery_date = products.delivery_date AND quarters.product_number = products.product_number
LEFT JOIN staging.grid_limits AS limits
  ON products.delivery_start_utc = limits.delivery_start_utc;

AUDIT (
  name quarters_add_up_to_the_day
);

SELECT
  days.delivery_date,
  days.policy
FROM marts.site_days AS days
JOIN @this_model AS quarters
  ON days.delivery_date = quarters.delivery_date AND days.policy = quarters.policy
GROUP BY
  days.delivery_date,
  days.policy,
  days.solar_available_mwh,
  days.solar_sold_mwh,
  days.solar_stored_mwh
HAVING
  ABS(SUM(quarters.solar_available_mw) / 4 - days.solar_available_mwh) > 0.000001
  OR ABS(SUM(quarters.solar_used_mw) / 4 - days.solar_sold_mwh - days.solar_stored_mwh) > 0.000001
