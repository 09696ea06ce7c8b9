/* Each policy's bids for reserves, and what they won. One row per out-of-sample day, policy, market, block and
price step. An FCR block without an offer has one step of 0 MW. */
MODEL (
  name marts.reserve_awards,
  kind FULL,
  start @first_day,
  end @last_day,
  depends_on (
    staging.products, staging.trading_settings, staging.grid_limits, intermediate.traces, intermediate.traded_days
  ),
  grain (delivery_date, policy, market, block_number, step_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy, market, block_number, step_number)),
    forall(criteria := (awarded_mw IN (0, offer_mw))),
    awards_add_up_to_the_day,
    afrr_is_paid_as_bid,
    awards_are_held
  )
);
WITH steps AS (
  SELECT
    delivery_date, policy, market, block_number, step_number, offer_mw, price_eur_per_mw, clearing_price_eur_per_mw,
    mean_price_eur_per_mw, awarded_mw, revenue_eur
  FROM intermediate.cleared_offers
  UNION ALL
  /* The paper's policies have no steps: they offer their allocation at a price of zero. */
  SELECT
    choices.delivery_date, choices.policy, sold.market, sold.block_number, 1, LEAST(sold.mw, room.fcr_mw), 0,
    prices.price_eur_per_mw, NULL, LEAST(sold.mw, room.fcr_mw),
    (LEAST(sold.mw, room.fcr_mw) * prices.price_eur_per_mw::DECIMAL(18, 6))::DOUBLE
  FROM marts.policy_profits AS choices
  JOIN staging.strategy_allocations AS sold ON choices.strategy_id = sold.strategy_id
  JOIN staging.fcr_prices AS prices
    ON choices.delivery_date = prices.delivery_date AND sold.block_number = prices.block_number
  LEFT JOIN staging.reserve_room AS room
    ON choices.delivery_date = room.delivery_date AND sold.block_number = room.block_number
  WHERE choices.policy_order <= 7
)
SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* As in policy_summary */
  steps.market::TEXT AS market, /* fcr, afrr_up or afrr_down */
  steps.block_number::INT AS block_number, /* Block, 1 to 6 */
  steps.step_number::INT AS step_number, /* From 1 in each block, by rising price */
  steps.offer_mw::INT AS offer_mw, /* Offered in this step */
  steps.price_eur_per_mw::DOUBLE AS offer_price, /* Lowest price accepted: in EUR/MW for a block of FCR, or for an hour
    of aFRR */
  steps.clearing_price_eur_per_mw::DOUBLE AS clearing_price, /* The dearest bid that won, in the same unit */
  steps.mean_price_eur_per_mw::DOUBLE AS mean_price, /* For aFRR, the mean of those that won */
  steps.awarded_mw::INT AS awarded_mw, /* The whole step if it wins, else 0 */
  steps.revenue_eur::DOUBLE AS revenue_eur, /* Awarded MW times FCR's clearing price, or times aFRR's own price and
    hours */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @rests_on::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such
    figures are no evidence of the market */
FROM marts.policy_profits AS choices
JOIN steps ON choices.delivery_date = steps.delivery_date AND choices.policy = steps.policy;

AUDIT (name awards_add_up_to_the_day);
SELECT days.delivery_date, days.policy
FROM marts.policy_profits AS days
LEFT JOIN @this_model AS awards ON days.delivery_date = awards.delivery_date AND days.policy = awards.policy
GROUP BY days.delivery_date, days.policy, days.fcr_revenue_eur, days.afrr_revenue_eur
HAVING NOT COALESCE(ABS(SUM(awards.revenue_eur) - days.fcr_revenue_eur - days.afrr_revenue_eur) < 0.001, FALSE);

/* By the calendar's hours, and not by those of the price file. */
AUDIT (name afrr_is_paid_as_bid);
WITH blocks AS (
  SELECT delivery_date, block_number, COUNT(*) * @product_minutes::INT / 60 AS hours FROM staging.products GROUP BY ALL
)
SELECT awards.*
FROM @this_model AS awards
JOIN blocks ON awards.delivery_date = blocks.delivery_date AND awards.block_number = blocks.block_number
WHERE awards.market <> 'fcr'
  AND ABS(awards.revenue_eur - awards.awarded_mw * awards.offer_price * blocks.hours) > 0.001;

/* In every minute the awards have their power, and their energy too, but for the violations that the day reports. */
AUDIT (name awards_are_held);
WITH held AS (
  SELECT
    delivery_date, policy, block_number,
    SUM(IF(market = 'fcr', awarded_mw, 0)) AS fcr_mw,
    SUM(IF(market = 'afrr_up', awarded_mw, 0)) AS up_mw,
    SUM(IF(market = 'afrr_down', awarded_mw, 0)) AS down_mw
  FROM @this_model
  GROUP BY ALL
), minutes AS (
  SELECT
    delivery_date, strategy_id, UNNEST(RANGE(LEN(soc_mwh))) // @product_minutes::INT + 1 AS number,
    UNNEST(soc_mwh) AS mwh
  FROM intermediate.traces
), levels AS (
  SELECT delivery_date, strategy_id, number, MIN(mwh) AS lowest_mwh, MAX(mwh) AS highest_mwh FROM minutes GROUP BY ALL
), schedule AS (
  SELECT delivery_date, strategy_id, UNNEST(RANGE(1, LEN(positions_mw) + 1)) AS number, UNNEST(positions_mw) AS mw
  FROM intermediate.traces
)
SELECT held.*, products.delivery_start_utc
FROM held
JOIN marts.policy_profits AS choices ON held.delivery_date = choices.delivery_date AND held.policy = choices.policy
JOIN intermediate.traded_days AS days
  ON held.delivery_date = days.delivery_date AND choices.strategy_id = days.strategy_id
JOIN staging.products AS products
  ON held.delivery_date = products.delivery_date AND held.block_number = products.block_number
JOIN schedule
  ON held.delivery_date = schedule.delivery_date
  AND choices.strategy_id = schedule.strategy_id
  AND products.product_number = schedule.number
JOIN levels
  ON held.delivery_date = levels.delivery_date
  AND choices.strategy_id = levels.strategy_id
  AND schedule.number = levels.number
CROSS JOIN staging.trading_settings AS battery
LEFT JOIN staging.grid_limits AS limits ON products.delivery_start_utc = limits.delivery_start_utc
WHERE 1.25 * held.fcr_mw + held.up_mw + held.down_mw > battery.power_mw + 1e-6
  OR held.fcr_mw + held.down_mw + schedule.mw > LEAST(battery.power_mw, battery.max_import_mw, limits.import_mw) + 1e-6
  OR held.fcr_mw + held.up_mw - schedule.mw > LEAST(battery.power_mw, battery.max_export_mw, limits.export_mw) + 1e-6
  OR (held.fcr_mw * battery.fcr_reserve_minutes + held.up_mw * battery.afrr_reserve_minutes) / 60
    > levels.lowest_mwh + days.corridor_violation_mwh + 1e-5
  OR (held.fcr_mw * battery.fcr_reserve_minutes + held.down_mw * battery.afrr_reserve_minutes) / 60
    * IF(battery.reserve_counts_losses, battery.charge_efficiency, 1)
    > battery.capacity_mwh - levels.highest_mwh + days.corridor_violation_mwh + 1e-5;
