/* Each policy's bids for reserves, and what they won. One row per out-of-sample day, policy, market, block and
price step. A block without an offer has one step of 0 MW. */
MODEL (
  name marts.reserve_awards,
  kind FULL,
  start @first_day,
  end @last_day,
  depends_on (staging.products, staging.trading_settings, staging.grid_limits, intermediate.traces), /* For an audit */
  grain (delivery_date, policy, market, block_number, step_number),
  audits (
    unique_combination_of_columns(columns := (delivery_date, policy, market, block_number, step_number)),
    forall(criteria := (awarded_mw IN (0, offer_mw))),
    awards_add_up_to_the_day,
    schedules_leave_room_for_awards
  )
);
SELECT
  choices.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  choices.policy::TEXT AS policy, /* As in policy_summary */
  sold.market::TEXT AS market, /* The reserve: fcr */
  sold.block_number::INT AS block_number, /* Block, 1 to 6 */
  COALESCE(steps.step_number, 1)::INT AS step_number, /* From 1 in each block, by rising price */
  COALESCE(steps.offer_mw, LEAST(sold.mw, room.fcr_mw))::INT AS offer_mw, /* Offered in this step */
  COALESCE(steps.price_eur_per_mw, 0)::DOUBLE AS offer_price, /* Lowest price accepted. For FCR in EUR/MW a block */
  prices.price_eur_per_mw::DOUBLE AS clearing_price, /* The auction's result, in the same unit */
  COALESCE(steps.awarded_mw, LEAST(sold.mw, room.fcr_mw))::INT AS awarded_mw, /* The whole step if it wins, else 0 */
  (
    COALESCE(steps.awarded_mw, LEAST(sold.mw, room.fcr_mw)) * prices.price_eur_per_mw::DECIMAL(18, 6)
  )::DOUBLE AS revenue_eur, /* Awarded MW times clearing price */
  choices.looks_ahead::BOOLEAN AS looks_ahead, /* Whether it uses anything that was unknown at its time */
  @rests_on::TEXT AS rests_on, /* The prices that energy is traded at */
  @simulated_inputs(choices.delivery_date)::TEXT AS simulated_inputs /* The inputs that are simulated, or none. Such figures are no evidence
    of the market */
FROM marts.policy_profits AS choices
JOIN intermediate.allocations AS sold ON choices.strategy_id = sold.strategy_id
JOIN staging.fcr_prices AS prices
  ON choices.delivery_date = prices.delivery_date AND sold.block_number = prices.block_number
LEFT JOIN staging.reserve_room AS room
  ON choices.delivery_date = room.delivery_date AND sold.block_number = room.block_number
/* The paper's policies have no steps: they offer their allocation at a price of zero. */
LEFT JOIN intermediate.cleared_offers AS steps
  ON choices.delivery_date = steps.delivery_date
  AND choices.policy = steps.policy
  AND sold.block_number = steps.block_number;

AUDIT (name awards_add_up_to_the_day);
SELECT days.delivery_date, days.policy
FROM marts.policy_profits AS days
LEFT JOIN @this_model AS awards ON days.delivery_date = awards.delivery_date AND days.policy = awards.policy
GROUP BY days.delivery_date, days.policy, days.fcr_revenue_eur
HAVING NOT COALESCE(ABS(SUM(awards.revenue_eur) - days.fcr_revenue_eur) < 0.001, FALSE);

/* In every product, schedule and reserves together stay within the battery's power and the grid limits. */
AUDIT (name schedules_leave_room_for_awards);
WITH held AS (
  SELECT delivery_date, policy, block_number, SUM(awarded_mw) AS fcr_mw FROM @this_model GROUP BY ALL
), schedule AS (
  SELECT delivery_date, strategy_id, UNNEST(RANGE(1, LEN(positions_mw) + 1)) AS number, UNNEST(positions_mw) AS mw
  FROM intermediate.traces
)
SELECT held.*, products.delivery_start_utc
FROM held
JOIN marts.policy_profits AS choices ON held.delivery_date = choices.delivery_date AND held.policy = choices.policy
JOIN staging.products AS products
  ON held.delivery_date = products.delivery_date AND held.block_number = products.block_number
JOIN schedule
  ON held.delivery_date = schedule.delivery_date
  AND choices.strategy_id = schedule.strategy_id
  AND products.product_number = schedule.number
CROSS JOIN staging.trading_settings AS battery
LEFT JOIN staging.grid_limits AS limits ON products.delivery_start_utc = limits.delivery_start_utc
WHERE held.fcr_mw + schedule.mw > LEAST(battery.power_mw, battery.max_import_mw, limits.import_mw) + 1e-6
  OR held.fcr_mw - schedule.mw > LEAST(battery.power_mw, battery.max_export_mw, limits.export_mw) + 1e-6;
