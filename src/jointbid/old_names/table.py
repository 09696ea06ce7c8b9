"""Where each import path of an earlier release leads now."""

# Paths within jointbid. A moved package's modules move with it. `module:name` is a name that has left its module.
MOVED = {
    "bidding.choice": "old_names.bids",
    "bidding.explanation": "commands.bid.explanation",
    "bidding.issue": "commands.bid.issue",
    "bidding.mart": "pipeline.bid_mart",
    "bidding.outlook": "pipeline.outlook",
    "bidding.readiness": "commands.bid.readiness",
    "clock": "markets.clock",
    "cluster": "utils.cluster",
    "delivery": "markets.delivery",
    "duration_study": "commands.durations",
    "errors": "utils.errors",
    "inputs.readers.own.declared:draft": "inputs.readers.own.drafts:draft",
    "experiments.outcomes": "experiments.record.outcomes",
    "experiments.store": "experiments.record.store",
    "experiments.tracking": "experiments.record.tracking",
    "fetching": "inputs.fetching",
    "files": "utils.files",
    "freshness": "pipeline.freshness",
    "input_check": "inputs.check",
    "inventory": "inputs.inventory",
    "mlflow_ui": "commands.ui",
    "opening": "pipeline.opening",
    "order_days": "inputs.order_days",
    "order_store": "inputs.order_store",
    "overlaps": "inputs.overlaps",
    "progress": "pipeline.progress",
    "readers": "inputs.readers",
    "runner": "commands.run",
    "scaffold": "project.scaffold",
    "series": "markets.series",
    "settings": "project.settings",
    "show_file": "commands.read",
    "simulator": "inputs.simulator",
    "solve_lines": "commands.solve",
    "staleness": "pipeline.staleness",
    "strategies": "markets.strategies",
    "summary": "report.summary",
    "upgrade": "project.upgrade",
    "version": "utils.fingerprints",
    "wording": "utils.wording",
    "workers": "utils.workers",
    "optimizers.curves:SHARED": "optimizers.packing:SHARED",
    "optimizers.curves:pack": "optimizers.packing:pack",
    "optimizers.curves:unpack": "optimizers.packing:unpack",
    "markets.delivery:DAY": "utils.days:DAY",
    "markets.delivery:day_spans": "utils.days:day_spans",
    "markets.delivery:days_between": "utils.days:days_between",
    "python_models.features:features_sql": "python_models.feature_query:features_sql",
    "pipeline.opening:inside": "project.folder:inside",
    "project:config_file": "project.folder:config_file",
    "project:load_settings": "project.config:load_settings",
    "project:set_last_day": "project.config:set_last_day",
    "utils.fingerprints:NEUTRAL_MODULES": "utils.fingerprints:NEUTRAL",
    "markets.series:SERIES_BY_TABLE": "markets.inputs:SERIES_BY_TABLE",
    "project.settings:SOURCE_SETTINGS": "markets.inputs:SOURCE_SETTINGS",
    "project.settings:check_settings": "project.checks:check_settings",
    "project.settings:MOST_STRATEGIES": "project.checks:MOST_STRATEGIES",
    "project.settings:FIRST_DAY_WITH_BLOCKS": "project.checks:FIRST_DAY_WITH_BLOCKS",
    "experiments.record.tracking:EXPERIMENT": "experiments.record.store:EXPERIMENT",
    "experiments.record.tracking:LOCAL_ARTIFACTS": "experiments.record.store:LOCAL_ARTIFACTS",
    "experiments.record.tracking:LOCAL_STORE": "experiments.record.store:LOCAL_STORE",
    "experiments.record.tracking:tracking_uri": "experiments.record.store:tracking_uri",
    "bidding.bid:Step": "bidding.bid:StoredStep",
    "experiments.policies.names": "project.own_policies",
    "optimizers.exchange": "optimizers.mending",
    "project.own_policies:PLAIN_NAMES": "project.policies:PLAIN_NAMES",
    "project.own_policies:plain_name": "project.policies:plain_name",
    "optimizers.market:CLOCK": "optimizers.market:SETUP",
    "optimizers.battery": "site.battery",
    "commands.bid.desk": "commands.bid.keep",
    "commands.bid.safe_bid": "commands.bid.issue",
    "commands.bid.readiness:INPUTS": "commands.bid.request:INPUTS",
    "optimizers.stacking:FCR_POWER_SHARE": "site.inequalities:FCR_POWER_SHARE",
    "python_models.trading_days:DAYS_IN_MEMORY": "python_models.stored_days:DAYS_IN_MEMORY",
    "python_models.trading_days:load_rules": "python_models.batch:load_rules",
    **{
        f"pipeline.variables:{name}": f"pipeline.derivation:{name}"
        for name in ("ENERGY_TABLES", "SUITED_THREADS", "WITH_OWN_COVERAGE")
    },
    "bidding.record:Results": "gates.clear:Results",
    "core": "utils",
    "experiments.policies.registry": "experiments.policies.loading",
    "experiments.record.registry": "experiments.record.model_versions",
    "gates.watching": "experiments.policies.watching",
    "inputs.readers.trader": "inputs.readers.own.trader_revenue",
    "report.trader": "report.trader_check",
    "experiments.policies.interface:HINDSIGHT": "markets.timing:HINDSIGHT",
    "experiments.policies.interface:Verdict": "gates.known:Verdict",
    "optimizers.index_market:PRODUCT_S": "markets.delivery:QUARTER_S",
    "optimizers.stacking:ENDS": "site.block_site:ENDS",
    "optimizers.stacking:FCR_ACTIVATED_MWH_PER_MW": "site.block_site:FCR_ACTIVATED_MWH_PER_MW",
    "pipeline.publishing:LEDGER": "pipeline.postgres.ledger:LEDGER",
    **{
        f"pipeline.publishing:{name}": f"pipeline.postgres.connection:{name}"
        for name in ("CONNECT_TIMEOUT_S", "LOCK_TIMEOUT_S", "URL")
    },
    "python_models.batch:DAYS_IN_MEMORY": "python_models.stored_days:DAYS_IN_MEMORY",
}
# In release 0.5 the readers were all in one package. These are their subpackages now.
READERS = {
    "tables": """calendar_words containers delimited documents frames json_tables numbers parquet periods records
        remarks shown_cells stamps table text workbook zones""",
    "publishers": """areas energy_charts entsoe_web entsoe_xml epex epex_auction frequency frequency_json
        netztransparenz nord_pool order_cells regelleistung regelleistung_afrr smard suspects""",
    "own": """dated_limits declaration declared declared_times drafts fills limit_columns limit_files limit_spans
        own_tables plain_series plain_snapshots power_cells timetable weekly_limits""",
}
for group, names in READERS.items():
    MOVED |= {f"inputs.readers.{name}": f"inputs.readers.{group}.{name}" for name in names.split()}
# What only older models and programs still use, by its module in this package. An empty text means the whole module.
RETIRED = {
    "batches": {"pipeline.batches": "", "pipeline.repeats": "", "pipeline.staleness": "ORDER_TABLES"},
    "bids": {"commands.bid.choice": "", "commands.bid.later_markets": "", "commands.bid.room": ""},
    "cleared_bids": {"python_models.cleared_bids": ""},
    "held": {"markets.held": ""},
    "pages": {"report.markets": "skipped_auctions"},
    "policies": {
        "experiments.policies.loading": "BUILT_IN WITH_AFRR",
        "python_models.market_tables": "resolved_afrr",
        "python_models.policy_history": "",
        "python_models.policy_offers": "",
        "python_models.reserve_gates": "",
    },
    "strategies": {"python_models.strategy_table": ""},
    "tables": {
        "python_models.awarded_days": "",
        "python_models.day_markets": "load_market with_circumstances",
        "python_models.strategy_days": "figure_frame figure_frames",
        "python_models.traces": "trace_frames",
        "python_models.trading_days": "listed_strategies load_allocations load_days load_market trade_days",
    },
    "trading": {
        "experiments.durations": "duration_profits",
        "optimizers.auction": "trade_auction",
        "optimizers.day_limits": "",
        "optimizers.hindsight": "",
        "optimizers.rolling": "auction_trades open_day trade_day",
    },
}
for home, modules in RETIRED.items():
    for module, names in modules.items():
        MOVED |= {f"{module}:{name}": f"old_names.{home}:{name}" for name in names.split()}
        MOVED |= {} if names else {module: f"old_names.{home}"}
LEFT_BEHIND = {f"jointbid.{old.partition(':')[0]}" for old in MOVED if ":" in old}


def present_name(module: str) -> str:
    """Translate a module's full name from an earlier release to today's. A name that has not moved stays as it is."""
    for old, new in MOVED.items():
        if f"{module}.".startswith(f"jointbid.{old}."):
            return module.replace(f"jointbid.{old}", f"jointbid.{new}", 1)
    return module
