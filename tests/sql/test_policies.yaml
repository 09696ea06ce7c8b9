test_fcr_revenue_needs_all_six_prices_and_room_on_the_grid:
  model: intermediate.fcr_revenues
  inputs:
    staging.strategy_allocations:
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 1, mw: 8}
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 2, mw: 8}
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 3, mw: 8}
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 4, mw: 8}
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 5, mw: 0}
      - {strategy_id: 8-8-8-8-0-5, market: fcr, block_number: 6, mw: 5}
    staging.fcr_prices:
      - {delivery_date: 2024-05-06, block_number: 1, price_eur_per_mw: 10}
      - {delivery_date: 2024-05-06, block_number: 2, price_eur_per_mw: 20}
      - {delivery_date: 2024-05-06, block_number: 3, price_eur_per_mw: 30}
      - {delivery_date: 2024-05-06, block_number: 4, price_eur_per_mw: 40}
      - {delivery_date: 2024-05-06, block_number: 5, price_eur_per_mw: 50}
      - {delivery_date: 2024-05-06, block_number: 6, price_eur_per_mw: 60.5}
      - {delivery_date: 2024-05-07, block_number: 1, price_eur_per_mw: 10}
    staging.reserve_room:
      - {delivery_date: 2024-05-06, block_number: 2, fcr_mw: 3}
      - {delivery_date: 2024-05-06, block_number: 5, fcr_mw: 3}
  outputs:
    query:
      - {delivery_date: 2024-05-06, strategy_id: 8-8-8-8-0-5, revenue_eur: 1002.5}

test_each_policy_takes_its_strategy_and_a_day_without_profits_is_left_out:
  model: intermediate.policy_choices
  vars: {information: gate_closure, auction_foresight: false}
  inputs:
    intermediate.retrains:
      - {delivery_date: 2024-05-06, strategy_id: a, window_best_strategy_id: c, pool: [a, b]}
      - {delivery_date: 2024-05-07, strategy_id: a, window_best_strategy_id: c, pool: [a, b]}
    intermediate.strategy_profits:
      - {delivery_date: 2024-05-06, strategy_id: a, is_candidate: true, total_profit_eur: 10}
      - {delivery_date: 2024-05-06, strategy_id: b, is_candidate: true, total_profit_eur: 20}
      - {delivery_date: 2024-05-06, strategy_id: c, is_candidate: true, total_profit_eur: 30}
      - {delivery_date: 2024-05-06, strategy_id: z, is_candidate: false, total_profit_eur: 99}
    staging.strategies:
      - {strategy_id: a, benchmark_policy: Only FCR}
      - {strategy_id: z, benchmark_policy: Only IDM}
    intermediate.policy_awards:
      - {delivery_date: 2024-05-06, policy: Priced, policy_number: 3, strategy_id: y, has_hindsight: false}
      - {delivery_date: 2024-05-07, policy: Priced, policy_number: 3, strategy_id: y, has_hindsight: false}
      - {delivery_date: 2024-05-06, policy: Broken, policy_number: 4, strategy_id: y, has_hindsight: false}
    marts.policy_faults:
      - {policy: Broken}
  outputs:
    query:
      partial: true
      rows:
        - {policy: CV-3, strategy_id: c, looks_ahead: true}
        - {policy: CV-2, strategy_id: b, looks_ahead: true}
        - {policy: LCS, strategy_id: a, looks_ahead: false}
        - {policy: DB, strategy_id: c, looks_ahead: false}
        - {policy: Only FCR, strategy_id: a, looks_ahead: false}
        - {policy: Only IDM, strategy_id: z, looks_ahead: false}
        - {policy: Priced, strategy_id: y, looks_ahead: false}

test_a_step_wins_whole_up_to_a_tie_and_zero_always_wins:
  model: intermediate.cleared_offers
  inputs:
    intermediate.policy_offers:
      - {delivery_date: 2024-05-06, market: fcr, block_number: 1, step_number: 1, offer_mw: 4, price_eur_per_mw: 20.09}
      - {delivery_date: 2024-05-06, market: fcr, block_number: 1, step_number: 2, offer_mw: 3, price_eur_per_mw: 20.1}
      - {delivery_date: 2024-05-06, market: fcr, block_number: 1, step_number: 3, offer_mw: 1, price_eur_per_mw: 20.11}
      - {delivery_date: 2024-05-06, market: fcr, block_number: 2, step_number: 1, offer_mw: 8, price_eur_per_mw: 0}
    staging.fcr_prices:
      - {delivery_date: 2024-05-06, block_number: 1, price_eur_per_mw: 20.1}
      - {delivery_date: 2024-05-06, block_number: 2, price_eur_per_mw: 0}
    staging.afrr_prices: []
  outputs:
    query:
      partial: true
      rows:
        - {block_number: 1, step_number: 1, awarded_mw: 4}
        - {block_number: 1, step_number: 2, awarded_mw: 3}
        - {block_number: 1, step_number: 3, awarded_mw: 0}
        - {block_number: 2, step_number: 1, awarded_mw: 8}

test_the_static_leader_is_the_candidate_with_the_best_total_so_far:
  model: intermediate.static_leaders
  inputs:
    intermediate.strategy_profits:
      - {delivery_date: 2024-05-06, strategy_id: a, is_candidate: true, total_profit_eur: 10}
      - {delivery_date: 2024-05-06, strategy_id: b, is_candidate: true, total_profit_eur: 30}
      - {delivery_date: 2024-05-06, strategy_id: z, is_candidate: false, total_profit_eur: 99}
      - {delivery_date: 2024-05-07, strategy_id: a, is_candidate: true, total_profit_eur: 25}
      - {delivery_date: 2024-05-07, strategy_id: b, is_candidate: true, total_profit_eur: 10}
  outputs:
    query:
      - {delivery_date: 2024-05-06, strategy_id: b}
      - {delivery_date: 2024-05-07, strategy_id: b}

test_table_3:
  model: marts.policy_summary
  vars: {filled_text: ""}
  inputs:
    intermediate.frequency_coverage: []
    marts.policy_profits:
      - {delivery_date: 2024-05-06, policy_order: 1, policy: CV-28, strategy_id: a, total_profit_eur: 100}
      - {delivery_date: 2024-05-07, policy_order: 1, policy: CV-28, strategy_id: c, total_profit_eur: 100}
      - {delivery_date: 2024-05-06, policy_order: 2, policy: CV-3, strategy_id: a, total_profit_eur: 100}
      - {delivery_date: 2024-05-07, policy_order: 2, policy: CV-3, strategy_id: b, total_profit_eur: 80}
      - {delivery_date: 2024-05-06, policy_order: 3, policy: LCS, strategy_id: b, total_profit_eur: 70}
      - {delivery_date: 2024-05-07, policy_order: 3, policy: LCS, strategy_id: b, total_profit_eur: 80}
    marts.policy_leads:
      - {policy: CV-28, baseline: LCS, lead_eur: 50, low_eur: 10, high_eur: 70}
  outputs:
    query:
      partial: true
      rows:
        - {policy: CV-28, total_profit_eur: 200, gap_to_cv_all_pct: 0, equals_cv_pool_pct: 50, equals_cv_all_pct: 100, beats_lcs_pct: 100}
        - {policy: CV-3, total_profit_eur: 180, gap_to_cv_all_pct: -10, equals_cv_pool_pct: 100, equals_cv_all_pct: 50, beats_lcs_pct: 50}
        - {policy: LCS, total_profit_eur: 150, gap_to_cv_all_pct: -25, equals_cv_pool_pct: 50, equals_cv_all_pct: 0, beats_lcs_pct: 0}
