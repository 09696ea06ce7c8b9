# The models that hold a rule, on cases that can be worked on paper. Each test names every setting that it rests on,
# so it holds in any project.

test_the_clocks_change_in_spring:
  model: staging.delivery_days
  vars: {start: 2024-03-30, end: 2024-03-31}
  outputs:
    query:
      partial: true
      rows:
        - {delivery_date: 2024-03-30, start_utc: 2024-03-29 23:00:00, end_utc: 2024-03-30 23:00:00, hours: 24}
        - {delivery_date: 2024-03-31, start_utc: 2024-03-30 23:00:00, end_utc: 2024-03-31 22:00:00, hours: 23}

# A made-up day of three minutes. 100 mHz call half of each MW, 10 mHz lie in the deadband, and 300 mHz call all.
test_activation_follows_the_frequency:
  model: intermediate.fcr_activation
  vars: {start: 2024-05-06, end: 2024-05-06, solve_interval_seconds: 60, max_frequency_gap_seconds: 60}
  inputs:
    staging.delivery_days:
      - {delivery_date: 2024-05-06, start_utc: 2024-05-05 22:00:00, end_utc: 2024-05-05 22:03:00}
    raw.frequency:
      - {delivery_date: 2024-05-06, start_utc: 2024-05-05 22:00:00, minutes: 0.6, value: 50.1}
      - {delivery_date: 2024-05-06, start_utc: 2024-05-05 22:00:36, minutes: 1, value: 49.99}
      - {delivery_date: 2024-05-06, start_utc: 2024-05-05 22:01:42, minutes: 0.3, value: 49.7}
      - {delivery_date: 2024-05-06, start_utc: 2024-05-05 22:02:00, minutes: 1, value: 50}
  outputs:
    query:
      partial: true
      rows:
        - {start_utc: 2024-05-05 22:00:00, charge_mwh_per_mw: 0.005, discharge_mwh_per_mw: 0}  # Half for 36 s
        - {start_utc: 2024-05-05 22:01:00, charge_mwh_per_mw: 0, discharge_mwh_per_mw: 0.005}  # All for 18 s
        - {start_utc: 2024-05-05 22:02:00, charge_mwh_per_mw: 0, discharge_mwh_per_mw: 0}

test_drift_bears_the_losses_of_both_directions:
  model: intermediate.fcr_drift
  vars: {charge_efficiency: 0.9, discharge_efficiency: 0.8}
  inputs:
    intermediate.fcr_activation:
      - {delivery_date: 2024-05-06, start_utc: 2024-05-06 10:00:00, charge_mwh_per_mw: 0.4, discharge_mwh_per_mw: 0.4}
  outputs:
    query:
      partial: true
      rows:
        - {drift_mwh_per_mw: -0.14, activated_mwh_per_mw: 0.8}  # 0.36 stored, and 0.5 released

# Only a study on order books has this model.
# {% if var('continuous_market', 'order_book') == 'order_book' %}
# With one order in view, ask 2 hides ask 1 from the solve after it is added until the one after it is matched.
test_a_snapshot_holds_the_best_orders_at_each_solve:
  model: intermediate.book_snapshots
  vars: {start: 2024-05-06, end: 2024-05-06, solve_interval_seconds: 60, book_depth: 1}
  inputs:
    staging.products:
      - {delivery_start_utc: 2024-05-06 10:00:00, trading_start_utc: 2024-05-06 09:00:00, gate_utc: 2024-05-06 09:30:00}
    staging.order_events:
      - &ask
        {delivery_date: 2024-05-06, delivery_start_utc: 2024-05-06 10:00:00, side: SELL, quantity_mw: 1, revision: 1,
         action_code: A, order_id: 1, initial_id: 1, price_eur_per_mwh: 90, transaction_utc: 2024-05-06 08:00:00,
         expiry_utc: 2024-05-06 10:00:00}
      - &better
        {<<: *ask, order_id: 2, initial_id: 2, price_eur_per_mwh: 80, transaction_utc: 2024-05-06 09:04:30}
      - {<<: *better, revision: 2, action_code: M, quantity_mw: 0, transaction_utc: 2024-05-06 09:09:10}
  outputs:
    ctes:
      resting:
        partial: true
        rows:
          - {order_id: 1, first_solve: 0, end_solve: 30}
          - {order_id: 2, first_solve: 5, end_solve: 10}
      runs:
        rows:
          - {priority: 2, first_change: 1, end_change: 2}
          - {priority: 1, first_change: 2, end_change: 3}
          - {priority: 2, first_change: 3, end_change: 4}
# {% endif %}

test_each_step_stands_beside_the_price_of_its_own_market:
  model: intermediate.cleared_offers
  vars: {afrr: true}
  inputs:
    intermediate.policy_steps:
      - &step
        {delivery_date: 2024-10-27, policy: P, policy_order: 8, has_hindsight: false, strategy_id: s, block_number: 1,
         market: fcr, step_number: 1, offer_mw: 3, price_eur_per_mw: 20, awarded_mw: 3, revenue_eur: 150}
      - {<<: *step, market: afrr_up, offer_mw: 4, price_eur_per_mw: 7, awarded_mw: 4, revenue_eur: 140}
      - {<<: *step, block_number: 2}  # It has no price yet
    staging.fcr_prices:
      - {delivery_date: 2024-10-27, block_number: 1, price_eur_per_mw: 50}
    staging.afrr_prices:
      - {delivery_date: 2024-10-27, market: afrr_up, block_number: 1, hours: 5, marginal_eur_per_mw_h: 12, mean_eur_per_mw_h: 9}
  outputs:
    query:
      partial: true
      rows:
        - {market: fcr, block_number: 1, clearing_price_eur_per_mw: 50, revenue_eur: 150}
        - {market: afrr_up, block_number: 1, clearing_price_eur_per_mw: 12, revenue_eur: 140}

test_a_days_profit_adds_the_reserves_to_the_policys_own_trading:
  model: marts.policy_profits
  vars: {last_day: "2024-05-06", filled_text: ""}
  inputs:
    intermediate.frequency_coverage: []
    marts.study: []
    intermediate.policy_choices:
      - &choice
        {delivery_date: 2024-05-06, policy: P, strategy_id: b, fcr_revenue_eur: 100, afrr_up_eur: 20, afrr_down_eur: 3}
      - {<<: *choice, delivery_date: 2024-05-07}
    intermediate.traded_days:
      - {delivery_date: 2024-05-06, policy: Q, strategy_id: b, intraday_profit_eur: 900}  # It holds the same reserves
      - {delivery_date: 2024-05-06, policy: P, strategy_id: b, intraday_profit_eur: -40.5}
  outputs:
    query:
      partial: true
      rows:
        - {delivery_date: 2024-05-06, afrr_revenue_eur: 23, intraday_profit_eur: -40.5, total_profit_eur: 82.5}
