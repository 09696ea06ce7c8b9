/* What a battery adds to a solar park, and where the park's energy went. One row per out-of-sample day and policy, and
none without a park. Policies are alternatives, so sum EUR and MWh only within one policy. */
MODEL (
  name marts.site_days,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, policy),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy)),
    forall(
      criteria := (
        ABS(park_alone_eur + battery_adds_eur - total_profit_eur) < 0.01,
        ABS(solar_sold_mwh + solar_stored_mwh + solar_clipped_mwh + solar_curtailed_mwh - solar_available_mwh) < 0.01
      )
    ),
    park_alone_is_one_figure
  )
);

SELECT
  profits.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  profits.policy::TEXT AS policy, /* As in policy_summary */
  profits.total_profit_eur::DOUBLE AS total_profit_eur, /* What the whole site earned */
  profits.park_alone_eur::DOUBLE AS park_alone_eur, /* What a solar park would have earned on the same connection without the battery; 0 if there is none */
  profits.battery_adds_eur::DOUBLE AS battery_adds_eur, /* What the battery adds: total_profit_eur less park_alone_eur */
  days.premium_eur::DOUBLE AS premium_eur, /* The market premium, which is a part of the site's profit */
  days.solar_miss_eur::DOUBLE AS solar_miss_eur, /* The cost of the forecast's misses: how much more the park alone would have earned with a perfect forecast */
  days.solar_available_mwh::DOUBLE AS solar_available_mwh, /* What the park could have produced: the sum of the next four */
  days.solar_sold_mwh::DOUBLE AS solar_sold_mwh, /* The part that went straight to the grid */
  days.solar_stored_mwh::DOUBLE AS solar_stored_mwh, /* The part that charged the battery */
  days.solar_clipped_mwh::DOUBLE AS solar_clipped_mwh, /* The part that was lost because the connection was full */
  days.solar_curtailed_mwh::DOUBLE AS solar_curtailed_mwh, /* The part that was given up although there was room, as at negative prices */
  profits.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  profits.simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  @traded_prices()::TEXT AS rests_on /* The prices that energy is traded at */
FROM marts.policy_profits AS profits
JOIN intermediate.traded_days AS days
  ON profits.delivery_date = days.delivery_date AND profits.policy = days.policy
WHERE
  @has_park();

AUDIT (
  name park_alone_is_one_figure
);

/* No policy can change what the park earns without the battery, or how much sun it had. */
SELECT
  delivery_date
FROM @this_model
GROUP BY
  delivery_date
HAVING
  MAX(park_alone_eur) - MIN(park_alone_eur) > 0.001
  OR MAX(solar_available_mwh) - MIN(solar_available_mwh) > 0.000001
