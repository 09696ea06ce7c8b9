# Every setting that changes a result is under `variables`. After an edit, `jointbid run` or
# `sqlmesh plan --run` rebuilds the tables that depend on it, and no others.
variables:
  # The study
  study_name: "demo"                     # Title of the pages, and name of the study's run in MLflow
  first_day: "2024-03-01"                # First delivery day
  last_day: "2024-05-09"                 # Last delivery day
  policies: []                           # Such as ["Stacked", "LCS"]; the first is the one that bids, and empty means all
  warm_up_days: "auto"                   # Days before the first that is scored, or `auto` to follow window_days

  # Inputs. Each source is `files` or `simulated`. Only missing_frequency lets a simulation fill a gap.
  data_dir: ""                           # Folder of input files, searched recursively
  limits_dir: "limits"                   # Folder of grid limits and outages. A file there that cannot be read stops every run and bid
  forecasts_dir: "forecasts"             # Folder of your own forecasts, each value with its time of issue, or `none`
  weather_stand_in: false                # Take the TSOs' forecasts of sun, wind and load as known at 06:00. This looks ahead, and never bids
  order_book_source: "simulated"         # Continuous intraday orders
  frequency_source: "simulated"          # Grid frequency
  day_ahead_price_source: "simulated"    # Day-ahead prices of DE-LU, IT-North, NO2 and SE4
  forecast_source: "simulated"           # German solar, wind and load forecasts
  fcr_price_source: "simulated"          # German FCR clearing prices
  ida_price_source: "simulated"          # Prices of the intraday auction IDA1, if it is traded
  index_price_source: "simulated"        # The intraday index, if one is traded at
  afrr_price_source: "simulated"         # German aFRR capacity prices, if aFRR is offered
  simulation_seed: 1                     # Another seed gives another simulated market
  max_frequency_gap_seconds: 60          # A sample holds across a gap up to this long; a longer one costs the day
  missing_frequency: "leave_out"         # Such a day: `leave_out`, or `simulate` its frequency until the files come

  # The battery
  power_mw: 10                           # Rated power, MW
  capacity_mwh: 10                       # Energy capacity, MWh
  min_soc_share: 0.01                    # Lowest state of charge (SoC), share of capacity
  max_soc_share: 0.985                   # Highest SoC, share of capacity
  initial_soc_mwh: 2                     # SoC at the start of every day, MWh
  final_soc_mwh: 2                       # SoC aimed for at the end of every day, MWh
  charge_efficiency: 0.95                # Share of bought energy that is stored
  discharge_efficiency: 0.95             # Share of released energy that is sold
  degradation_eur_per_mwh: 4             # Wear, EUR per MWh scheduled in either direction
  reserve_wear: false                    # Whether the energy that FCR activates pays that wear too
  cycles_per_day: 2                      # Full cycles a day that trading may use
  max_import_mw: "rated"                 # Most that the grid connection takes in, MW, or `rated` for power_mw
  max_export_mw: "rated"                 # Most that it gives out, MW, or `rated`
  max_ramp_mw_per_minute: "none"         # Steepest change of traded power that the connection allows, MW a minute, or `none`
  ramp_exempts_afrr: false               # Whether the agreement exempts aFRR from that. Else it is capped at five minutes of ramp

  # A solar park behind the same connection
  solar_mwp: 0                           # The park's size, MWp, or 0 for no park
  solar_profile: "files"                 # Where its output comes from: its own `files`, the `national` output, or a `typical_year` of PVGIS or PVsyst
  solar_source: "simulated"              # Whether that output is read from `files` or `simulated`
  solar_profile_mwp: "none"              # Size of the park in the files, MWp, so that solar_mwp can differ from it, or `none` if it is the same
  solar_kwh_per_kwp: 1000                # Yearly yield that the `national` output is scaled to, kWh for each kWp
  solar_premium_eur_per_mwh: 0           # The EEG's market premium on what is fed in, EUR/MWh
  solar_yields_to_reserves: false        # Whether the park is curtailed when a reserve is called. Else reserves have only the export that it leaves

  # Offers of reserves
  max_fcr_share: 0.8                     # Largest offer of FCR, share of power; prequalification allows at most 0.8
  fcr_levels_mw: []                      # Offer sizes, whole MW; empty means 0, half the power and the largest offer
  strategies: []                         # Candidates such as ["8-8-8-8-0-*"], * for every level; empty means the paper's
  corridor_margin_mwh: 0                 # Distance that plans keep from the FCR corridor's edges, MWh, or `auto`
  fcr_reserve_minutes: 15                # Full activation that the corridor holds, minutes
  reserve_counts_losses: false           # Whether the corridor allows for the efficiencies and the SoC limits
  afrr: false                            # Whether aFRR capacity is offered too, by the policy Stacked
  afrr_reserve_minutes: 60               # Full activation of aFRR that the SoC holds, minutes
  max_afrr_share: 1                      # Largest offer of aFRR in each direction, share of power
  stacked_method: "plain"                # How Stacked values trading and prices its bids: `plain`, or `refined`, which earned more
  afrr_up_energy_eur_per_mwh: "none"     # Price of the energy bid that goes with aFRR up, EUR/MWh, or `none` to send none
  afrr_down_energy_eur_per_mwh: "none"   # The same for aFRR down. In both, the grid pays a positive price

  # The markets for energy
  auctions: []                           # Auctions that are traded: any of `day_ahead` and `ida1`
  auction_limit_eur_per_mwh: "any"       # How much worse than its forecast a price may be for an order in an auction to be filled, EUR/MWh, or `any`
  auction_foresight: false               # Plan on the auctions' real prices. This is a benchmark that looks ahead
  continuous_market: "order_book"        # What continuous trades are priced at: `order_book` or `index`
  intraday_index: "id_aep"               # `id_aep`, `id1`, or `none` to trade only what the limits force
  missing_index: "leave_out"             # A day without the index: `leave_out`, or trade only the `corrections` that the limits force
  index_spread_eur_per_mwh: 3            # Paid on every MWh traded at an index, EUR/MWh
  index_seen: "at_close"                 # `at_close`, or `lagged`: a trade is fixed before its product's index is known
  max_uncovered_share: "any"             # How much of the later positions a trade may leave uncovered, share of capacity, or `any`
  price_impact_eur_per_mwh_per_mw: 0     # How far each MW of our trade moves an auction's price or an index, EUR/MWh
  price_forecast: "ridge"                # How auction prices and the index are forecast: `mean`, `ridge` or `xgboost`

  # Intraday trading
  product_minutes: 15                    # Length of the traded products, 15 or 60 minutes
  trading_start_hour: 19                 # First solve, local hour on the day before delivery
  gate_lead_minutes: 30                  # Trading in a product stops this many minutes before its delivery
  delivery_area: ""                      # The battery's control area, DE1 to DE4; needed under 30 minutes
  solve_interval_seconds: 60             # Time between solves, seconds
  book_depth: 4                          # Orders in view on each side of a product
  lot_mw: 0.1                            # Smallest trade, MW
  fee_eur_per_mwh: 0                     # Exchange fee, EUR per MWh traded
  trade_hurdle_eur_per_mwh: 0            # What a continuous trade must gain, EUR/MWh, or `auto`. It is never paid
  shortfall_price_eur_per_mwh: 150       # Cost of energy that is undelivered or lacking at the day's end, EUR/MWh
  surplus_price_eur_per_mwh: 50          # Value of energy above final_soc_mwh at the day's end, EUR/MWh
  solver: "fast"                         # `fast` (compiled) or `milp` (Pyomo on HiGHS); both are exact
  order_rules: false                     # Whether the backtest too makes only trades that are worth their price. Live trading always does
  trace_strategies: []                   # Strategies whose trades and SoC are stored for every day

  # Live trading
  max_book_age_seconds: 300              # Live trading leaves a product alone once its book is older than this
  max_live_price_eur_per_mwh: 2000       # Live trading takes no order whose price lies beyond this, of either sign
  max_orders_per_minute: 200             # Most orders that are printed in any 60 seconds, or `none`
  max_order_mw: "none"                   # Largest order, MW, or `none`
  max_live_loss_eur: "auto"              # Loss of a day's orders after which only breaches are mended, EUR, or `auto` for 100 for each MW of power
  soc_noise_share: 0.01                  # How far a reading of the SoC may be off without any trade for that, share of capacity

  # Choosing a strategy
  information: "gate_closure"            # `gate_closure`, or `delivery_day`, which looks ahead
  window_days: 45                        # Training window, days
  pool_size: 3                           # Strategies that the classifier chooses from
  correlation_limit: 0.94                # Of two features correlated above this, the later is dropped
  feature_groups: ["prices", "foreign_prices", "forecasts", "fcr_prices", "calendar", "interactions"] # What the classifier sees. Any other name is a model in models/features
  validation_folds: 3                    # Walk-forward folds in a search
  fold_days: 7                           # Days validated in each fold
  search_candidates: 6                   # Random hyperparameter sets in a search, beside the last best
  search_every_days: 14                  # Days between searches; the paper has 1
  grid_eta: [0.01, 0.05, 0.1]            # The search draws from every combination of these six lists. XGBoost's learning rates
  grid_gamma: [0, 0.5, 1, 2]             # Least gains of a split
  grid_subsample: [0.8, 1]               # Shares of the days that a tree sees
  grid_colsample_bytree: [0.8, 1]        # Shares of the features that a tree sees
  grid_max_depth: [3, 4, 5]              # Depths of a tree
  grid_n_estimators: [200, 400]          # Numbers of trees
  max_bins: 16                           # XGBoost histogram bins; its default is 256
  classifier_seed: 1                     # Seed of the search and of XGBoost

  # The investment case, which is made once a capital cost is stated. No backtest reads these.
  capital_eur_per_kw: 0                  # Cost of building, for each kW of rated power
  capital_eur_per_kwh: 0                 # And for each kWh of capacity
  capital_eur_per_connection_kw: 0       # And for each kW of the grid connection, which is the larger of import and export
  yearly_cost_eur_per_kw: "none"         # Cost of operation, for each kW and year
  grid_fee_eur_per_kw: 0                 # Grid fee, for each kW of rated power and year
  solar_capital_eur_per_kwp: 0           # Cost of building the solar park, for each kWp
  solar_yearly_cost_eur_per_kwp: 0       # Cost of operating it, for each kWp and year
  trader_share: 0                        # Share of revenue that a trader keeps
  life_years: "none"                     # Years of operation
  discount_rate_share: "none"            # Yearly discount rate, such as 0.08
  availability_share: 1                  # Share of the time in which the battery works
  yearly_revenue_change_share: 0         # Change in revenue from each year to the next, such as -0.05
  revenue_shares: []                     # Each year's revenue as a share of the backtest's, such as [1, 0.8, 0.6]; empty means 1
  warranty_capacity_shares: []           # Capacity left at the end of year 1, 2 and so on; empty means the published fit

gateways:
  local:
    connection:
      type: duckdb
      database: warehouse.duckdb
      register_comments: false           # It takes seconds for 398 features; the marts get theirs on export
      connector_config:
        TimeZone: UTC
        autoinstall_known_extensions: false
        memory_limit: 2GB                # DuckDB spills to disk beyond this
default_gateway: local

model_defaults:
  dialect: duckdb

before_all:
  - "@check_input_files()"
  - "@mark_exports_pending()"
after_all:
  - "@export_marts()"

format:
  max_text_width: 100
  append_newline: true

linter:
  enabled: true
  rules: [ambiguousorinvalidcolumn, invalidselectstarexpansion, noambiguousprojections, nomissingaudits]

disable_anonymized_analytics: true
infer_python_dependencies: false       # The search takes half a second, and fingerprints cover the code
