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
  profits.policy::TEXT AS policy, /* Name of the policy, which is the rule that decides each day's offer, such as LCS or Only FCR. The mart policies says what each does */
  profits.total_profit_eur::DOUBLE AS total_profit_eur, /* Profit from reserves and energy trading together, after fees and wear. With a solar park it is the whole site's */
  profits.park_alone_eur::DOUBLE AS park_alone_eur, /* What the solar park would have earned on the same grid connection without the battery; 0 if there is no park */
  profits.battery_adds_eur::DOUBLE AS battery_adds_eur, /* Profit that the battery adds to the site: total_profit_eur less park_alone_eur. Without a solar park it is the whole profit */
  days.premium_eur::DOUBLE AS premium_eur, /* Market premium paid on the solar energy that was fed in. It is included in the site's profit, and is 0 without a solar park */
  days.solar_miss_eur::DOUBLE AS solar_miss_eur, /* Cost of the errors in the solar forecast: how much more the park alone would have earned with a perfect forecast. A lucky error makes it negative */
  days.solar_available_mwh::DOUBLE AS solar_available_mwh, /* Energy that the solar park could have produced: the sum of what was sold, stored, clipped and curtailed */
  days.solar_sold_mwh::DOUBLE AS solar_sold_mwh, /* Solar energy that went straight to the grid */
  days.solar_stored_mwh::DOUBLE AS solar_stored_mwh, /* Solar energy that charged the battery */
  days.solar_clipped_mwh::DOUBLE AS solar_clipped_mwh, /* Solar energy that was lost because the grid connection was full */
  days.solar_curtailed_mwh::DOUBLE AS solar_curtailed_mwh, /* Solar energy that was given up although the grid connection had room, as at negative prices */
  profits.looks_ahead::BOOLEAN AS looks_ahead, /* Whether the row uses information that was not yet known when its decisions were due. If so, it is a benchmark that nobody could have bid */
  profits.simulated_inputs::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  @traded_prices()::TEXT AS rests_on /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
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
