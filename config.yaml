# Every setting that changes a result is under `variables`. After an edit, `jointbid run` or
# `sqlmesh plan --run` rebuilds the tables that depend on it, and no others.
variables:
  # The study
  study_name: "demo"                     # The study's name, used as the title of its reports and as the name of its run in MLflow
  first_day: "2024-03-01"                # First delivery day of the backtest, including the warm-up
  last_day: "2024-05-09"                 # Last delivery day of the backtest. It must be before today
  policies: []                           # Policies to backtest, such as ["Stacked", "LCS"], or empty for all. Bids use the first one listed
  warm_up_days: "auto"                   # Days at the start on which policies only learn and are not scored, or `auto` for window_days plus one

  # Inputs. Each source is `files` or `simulated`. No gap is simulated, except by missing_frequency.
  data_dir: ""                           # Folder of input files, including its subfolders. It may be empty ("") if every input is simulated
  limits_dir: "limits"                   # Folder of grid limits and outages, or "" for none. An unreadable file there stops every run and bid
  forecasts_dir: "forecasts"             # Folder of your own forecasts, in which each value has its time of issue, or `none` or "" for no folder
  weather_stand_in: false                # Treat the TSOs' sun, wind and load forecasts as known at 06:00 the day before. Looks ahead, so it cannot bid
  order_book_source: "simulated"         # Source of the continuous intraday market's order books
  frequency_source: "simulated"          # Source of the grid frequency
  day_ahead_price_source: "simulated"    # Source of the day-ahead prices of the bidding zones DE-LU, IT-North, NO2 and SE4
  forecast_source: "simulated"           # Source of the TSOs' forecasts of German solar output, wind output and load
  fcr_price_source: "simulated"          # Source of the German FCR clearing prices
  ida_price_source: "simulated"          # Source of the prices of the intraday auction IDA1. Used only if that auction is traded
  index_price_source: "simulated"        # Source of the intraday price index. Used only if continuous_market is `index`
  afrr_price_source: "simulated"         # Source of the German aFRR capacity prices. Used only if aFRR is offered
  simulation_seed: 1                     # Random seed of the simulated inputs. Another seed gives another simulated market
  max_frequency_gap_seconds: 60          # Longest gap in the frequency data that the last sample bridges, seconds. Beyond it, see missing_frequency
  missing_frequency: "leave_out"         # For a day with a longer gap in its frequency data, `leave_out` the day or `simulate` its frequency

  # The battery
  power_mw: 10                           # Rated power of the battery, MW
  capacity_mwh: 10                       # Energy capacity of the battery, MWh
  min_soc_share: 0.01                    # Lowest allowed state of charge (SoC), as a share of the capacity
  max_soc_share: 0.985                   # Highest allowed SoC, as a share of the capacity
  initial_soc_mwh: 2                     # SoC at the start of every day, MWh
  final_soc_mwh: 2                       # SoC aimed for at the end of every day, MWh
  charge_efficiency: 0.95                # Share of the energy taken in that is stored in the battery
  discharge_efficiency: 0.95             # Share of the energy drawn from the battery that reaches the grid
  degradation_eur_per_mwh: 4             # Cost of wear, EUR for each MWh that the schedule charges or discharges
  reserve_wear: false                    # Whether the cost of wear also applies to the energy that FCR activates
  cycles_per_day: 2                      # Most full cycles that trading may use in a day
  max_import_mw: "rated"                 # Most power that may be drawn from the grid, MW, or `rated` for power_mw
  max_export_mw: "rated"                 # Most power that may be fed into the grid, MW, or `rated` for power_mw
  max_ramp_mw_per_minute: "none"         # Fastest change of traded power that the grid connection allows, MW a minute, or `none` for no limit
  ramp_exempts_afrr: false               # Whether aFRR is exempt from the ramp limit. If not, an offer is at most the MW reached in five minutes

  # A solar park behind the same connection
  solar_mwp: 0                           # Size of the solar park, MWp, or 0 for no park
  solar_profile: "files"                 # The park's output: your meter's `files`, Germany's `national` output, or a PVGIS or PVsyst `typical_year`
  solar_source: "simulated"              # Source of the park's output, `files` or `simulated`. If it is simulated, solar_profile is not used
  solar_profile_mwp: "none"              # Size of the park that your files describe, MWp. With `none`, a meter's files are taken to be of solar_mwp
  solar_kwh_per_kwp: 1000                # Yearly yield of the park, kWh for each kWp. Used only to scale the `national` output
  solar_premium_eur_per_mwh: 0           # The EEG's market premium on solar energy fed in, EUR/MWh. Not paid while the day-ahead price is negative
  solar_yields_to_reserves: false        # Whether the park is curtailed when a reserve is called. If not, reserves get only the export it leaves free

  # Offers of reserves
  max_fcr_share: 0.8                     # Largest offer of FCR, as a share of the power. Prequalification allows at most 0.8, and 0 offers no FCR
  fcr_levels_mw: []                      # Sizes of FCR offer to choose from in a block, whole MW. Empty means 0, half the power and the largest offer
  strategies: []                         # Candidate strategies, as MW of FCR by block: ["8-8-8-8-0-*"], with * for every size. Empty means the paper's
  corridor_margin_mwh: 0                 # Distance that plans keep from the edges of the SoC range that FCR needs, MWh, or `auto` to learn it
  fcr_reserve_minutes: 15                # Minutes for which the battery must be able to deliver all of its FCR, in either direction
  reserve_counts_losses: false           # Whether the energy held for reserves allows for the efficiencies and for the lowest and highest SoC
  afrr: false                            # Whether aFRR capacity is offered too. The policy Stacked does so, and your own policies can
  afrr_reserve_minutes: 60               # Minutes for which the battery must be able to deliver all of its aFRR, in the direction that was sold
  max_afrr_share: 1                      # Largest offer of aFRR in each direction, as a share of the rated power
  stacked_method: "plain"                # How the policy Stacked values trading and prices its bids: `plain`, or `refined`, which backtested better
  afrr_up_energy_eur_per_mwh: "none"     # Price of the energy bids that go with aFRR up, EUR/MWh (the grid pays if positive), or `none` to write none
  afrr_down_energy_eur_per_mwh: "none"   # Price of the energy bids for aFRR down, EUR/MWh (here too the grid pays if positive), or `none` to write none

  # The markets for energy
  auctions: []                           # Energy auctions to trade in: any of `day_ahead` and `ida1`. Empty means the continuous market only
  auction_limit_eur_per_mwh: "any"       # An auction order's limit price is this much worse than the forecast, EUR/MWh, or `any` for no limit
  auction_foresight: false               # Whether auctions are planned on their real prices, not on forecasts. This is a benchmark that looks ahead
  continuous_market: "order_book"        # How continuous intraday trades are priced: against the `order_book`, or at a published price `index`
  intraday_index: "id_aep"               # Index to trade at, `id_aep` or `id1`. With `none`, only trades that the battery's limits force are made
  missing_index: "leave_out"             # For a day that lacks the index, `leave_out` the day, or trade only the `corrections` that the limits force
  index_spread_eur_per_mwh: 3            # Cost of trading at an index, EUR/MWh. A purchase pays this much more, and a sale gets this much less
  index_seen: "at_close"                 # Whether a trade is decided knowing its product's index (`at_close`), or only earlier products' (`lagged`)
  max_uncovered_share: "any"             # How far trades at an index may leave the later SoC past its bounds, share of capacity, or `any` for no limit
  price_impact_eur_per_mwh_per_mw: 0     # How far each MW that the battery trades moves an auction's price or an index against it, EUR/MWh
  price_forecast: "ridge"                # Model that forecasts auction prices and the index: `mean` of past days, `ridge` regression or `xgboost`

  # Intraday trading
  product_minutes: 15                    # Length of the continuous market's products, 15 or 60 minutes
  trading_start_hour: 19                 # Hour at which the backtest starts continuous trading on the day before delivery, German time
  gate_lead_minutes: 30                  # Trading in a product stops this many minutes before its delivery
  delivery_area: ""                      # The battery's control area, DE1 to DE4, or "". Required if gate_lead_minutes is under 30
  solve_interval_seconds: 60             # Time between the backtest's trading decisions, seconds. It must divide a product's length
  book_depth: 4                          # Number of best orders that the backtest sees on each side of a product's order book
  lot_mw: 0.1                            # Smallest quantity that can be traded, MW. Every trade is a multiple of it
  fee_eur_per_mwh: 0                     # Exchange fee, EUR per MWh traded
  trade_hurdle_eur_per_mwh: 0            # Least gain for which a continuous trade is made, EUR/MWh, or `auto` to learn it. It is not a cost
  shortfall_price_eur_per_mwh: 150       # Cost of energy that is not delivered, or that is short of final_soc_mwh at the day's end, EUR/MWh
  surplus_price_eur_per_mwh: 50          # Value of energy above final_soc_mwh at the day's end, EUR/MWh
  solver: "fast"                         # Solver of the trading decisions: `fast` (compiled) or `milp` (Pyomo on HiGHS). Both are exact
  order_rules: false                     # Whether the backtest caps what it pays to correct the SoC, as live trading does. If not, it pays any price
  trace_strategies: []                   # Strategies, such as ["8-8-8-8-0-5"], whose trades and SoC are stored for every day, besides the policies'

  # Live trading
  max_book_age_seconds: 300              # Live trading does not trade a product whose order book is older than this, seconds
  max_live_price_eur_per_mwh: 2000       # Live trading accepts no price above this or below its negative, EUR/MWh. Nor do backtests with order_rules
  max_orders_per_minute: 200             # Most orders that live trading makes in any 60 seconds, or `none` for no limit
  max_order_mw: "none"                   # Largest single order in live trading, MW, or `none` for no limit
  max_live_loss_eur: "auto"              # Daily loss at which live trading stops, except to keep limits and reserves, EUR, or `auto` for 100 per MW
  soc_noise_share: 0.01                  # How far a measured SoC may differ from the plan and still count as noise, as a share of the capacity

  # Choosing a strategy
  information: "gate_closure"            # What policies know: the data published by `gate_closure`, or a day more (`delivery_day`), which looks ahead
  window_days: 45                        # Number of past days that policies learn from (the training window)
  pool_size: 3                           # Number of candidate strategies that are shortlisted for the classifier to choose from
  correlation_limit: 0.94                # If two of the classifier's features are correlated more strongly than this, the later one is dropped
  feature_groups: ["prices", "foreign_prices", "forecasts", "fcr_prices", "calendar", "interactions"] # Groups of features that the classifier uses. A group of your own is a SQL model in models/features
  validation_folds: 3                    # Number of walk-forward folds on which a search scores the classifier's hyperparameters
  fold_days: 7                           # Number of validation days in each fold
  search_candidates: 6                   # Number of random sets of hyperparameters that a search tries, besides the last search's best
  search_every_days: 14                  # Days between searches for hyperparameters. The paper searches every day
  grid_eta: [0.01, 0.05, 0.1]            # XGBoost learning rates to try. A search draws from all combinations of the six grid_ lists
  grid_gamma: [0, 0.5, 1, 2]             # Values to try for the least gain for which XGBoost splits a node
  grid_subsample: [0.8, 1]               # Values to try for the share of the training days that each tree is fitted on
  grid_colsample_bytree: [0.8, 1]        # Values to try for the share of the features that each tree may use
  grid_max_depth: [3, 4, 5]              # Values to try for the greatest depth of a tree
  grid_n_estimators: [200, 400]          # Values to try for the number of trees
  max_bins: 16                           # Number of histogram bins for each of the classifier's features. XGBoost's own default is 256
  classifier_seed: 1                     # Random seed of the search for hyperparameters and of XGBoost

  # The investment case. It is made once a capital cost is stated, and changes no backtest.
  capital_eur_per_kw: 0                  # Cost of building the battery, EUR for each kW of rated power. The three capital_ costs are added up
  capital_eur_per_kwh: 0                 # Cost of building the battery, EUR for each kWh of capacity
  capital_eur_per_connection_kw: 0       # Cost of building the grid connection, EUR for each kW of the larger of its import and export limits
  yearly_cost_eur_per_kw: "none"         # Operating cost, EUR a year for each kW of rated power. `none` is allowed only without a capital cost
  grid_fee_eur_per_kw: 0                 # Grid fee, EUR a year for each kW of rated power
  solar_capital_eur_per_kwp: 0           # Cost of building the solar park, EUR for each kWp
  solar_yearly_cost_eur_per_kwp: 0       # Operating cost of the solar park, EUR a year for each kWp
  trader_share: 0                        # Share of the revenue that a trader keeps as its fee
  life_years: "none"                     # Years for which the battery operates. `none` is allowed only without a capital cost
  discount_rate_share: "none"            # Yearly discount rate, such as 0.08 for 8 %. `none` is allowed only without a capital cost
  availability_share: 1                  # Share of the time in which the battery is available. Its revenue is multiplied by this
  yearly_revenue_change_share: 0         # Change in revenue from each year to the next, such as -0.05 for a fall of 5 % a year
  revenue_shares: []                     # Each year's revenue as a share of the backtest's, such as [1, 0.8, 0.6]. Empty means 1 in every year
  warranty_capacity_shares: []           # Share of the capacity left at the end of year 1, 2 and so on. Empty means NREL's ageing curve for LFP cells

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
