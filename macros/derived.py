"""Macros for the values that follow from the settings in config.yaml. jointbid's pipeline/derivation.py computes them.

Each value is a constant of its own, because SQLMesh stores the constants that a macro names with the models that call
it. A changed value thus rebuilds only those models. A macro that first asks `evaluator.var` lets a unit test put its
own value in.
"""

from pathlib import Path

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.pipeline.variables import load_derived

# SQLMesh imports macros before models, so a bad setting is named in time.
_VALUES = load_derived(Path(__file__).parents[1])
ASSUMPTIONS = _VALUES["assumptions"]
BOOK_SOURCE = _VALUES["book_source"]
BORROWING_TABLES = _VALUES["borrowing_tables"]
CLOSE_MINUTES = _VALUES["close_minutes"]
ENERGY_TABLES = _VALUES["energy_tables"]
FILLED_TEXT = _VALUES["filled_text"]
FIRST_SCORED_DAY = _VALUES["first_scored_day"]
HAS_BOOKS = _VALUES["has_books"]
HAS_MARKETS = _VALUES["has_markets"]
HAS_OTHER_SERIES = _VALUES["has_other_series"]
INPUT_SOURCES = _VALUES["input_sources"]
LEARNS_HURDLE = _VALUES["learns_hurdle"]
LEARNS_MARGIN = _VALUES["learns_margin"]
LISTS_POLICIES = _VALUES["lists_policies"]
LOOKS_AHEAD = _VALUES["looks_ahead"]
MERE_BENCHMARKS = _VALUES["mere_benchmarks"]
NEEDS_AFRR_FORECASTS = _VALUES["needs_afrr_forecasts"]
NEEDS_CLASSIFIER = _VALUES["needs_classifier"]
NEEDS_FCR_FORECASTS = _VALUES["needs_fcr_forecasts"]
NEEDS_FEATURES = _VALUES["needs_features"]
OTHER_SERIES_TABLES = _VALUES["other_series_tables"]
PARK_CAVEATS = _VALUES["park_caveats"]
PARK_MWP = _VALUES["park_mwp"]
POLICY_COUNT = _VALUES["policy_count"]
POLICY_MEANINGS = _VALUES["policy_meanings"]
POLICY_TABLES = _VALUES["policy_tables"]
PRICE_SOURCES = _VALUES["price_sources"]
PROFIT_TABLES = _VALUES["profit_tables"]
PROJECT_POLICY = _VALUES["project_policy"]
RESTS_ON = _VALUES["rests_on"]
RUN_SETTINGS = _VALUES["run_settings"]
SIMULATED_TEXT = _VALUES["simulated_text"]
SITE_CONNECTION_MW = _VALUES["site_connection_mw"]
HAS_PARK = _VALUES["has_park"]
SOLAR_FILES_MWP = _VALUES["solar_files_mwp"]
SOLAR_INPUT = _VALUES["solar_input"]
SOLAR_SERIES = _VALUES["solar_series"]
SOLVER_VALUES = _VALUES["solver_values"]
TAKES_FORECASTS = _VALUES["takes_forecasts"]
TRACED_TABLES = _VALUES["traced_tables"]
TRADED_TABLES = _VALUES["traded_tables"]
TRADING_LOOKS_AHEAD = _VALUES["trading_looks_ahead"]
TRADING_TABLES = _VALUES["trading_tables"]
WEATHER_STANDS_IN = _VALUES["weather_stands_in"]


@macro()
def trades_books(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the study trades the continuous market against order books."""
    return exp.convert(HAS_BOOKS)


@macro()
def trades_at_published_prices(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the study trades in an auction or at an index."""
    return exp.convert(HAS_MARKETS)


@macro()
def has_further_series(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the study reads a series that has no coverage model of its own, such as IDA1's prices."""
    return exp.convert(HAS_OTHER_SERIES)


@macro()
def margin_is_learnt(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the setting corridor_margin_mwh is `auto`."""
    return exp.convert(LEARNS_MARGIN)


@macro()
def hurdle_is_learnt(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the setting trade_hurdle_eur_per_mwh is `auto`."""
    return exp.convert(LEARNS_HURDLE)


@macro()
def builds_features(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether any policy needs the classifier's features."""
    return exp.convert(NEEDS_FEATURES)


@macro()
def trains_classifier(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether any policy needs the classifier."""
    return exp.convert(NEEDS_CLASSIFIER)


@macro()
def forecasts_afrr(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether any policy needs forecasts of aFRR's prices."""
    return exp.convert(NEEDS_AFRR_FORECASTS)


@macro()
def forecasts_fcr(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the study stores a forecast of FCR's prices."""
    return exp.convert(NEEDS_FCR_FORECASTS)


@macro()
def study_looks_ahead(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the settings let the policies that learn use information from after their gates."""
    return exp.convert(evaluator.var("looks_ahead", LOOKS_AHEAD))


@macro()
def trading_looks_ahead(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the auctions are planned on what was unknown at their gates."""
    return exp.convert(evaluator.var("trading_looks_ahead", TRADING_LOOKS_AHEAD))


@macro()
def has_park(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether a solar park shares the battery's connection."""
    return exp.convert(evaluator.var("has_park", HAS_PARK))


@macro()
def mwp_of_park(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the setting solar_mwp, which an older config.yaml lacks."""
    return exp.convert(PARK_MWP)


@macro()
def caveats_of_park(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the caveats about the solar park's output profile, one on each line."""
    return exp.convert(PARK_CAVEATS)


@macro()
def import_of_site(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the most MW that the site can take from the grid."""
    return exp.convert(SITE_CONNECTION_MW[0])


@macro()
def export_of_site(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the most MW that the site can feed in."""
    return exp.convert(SITE_CONNECTION_MW[1])


@macro()
def tables_of_park(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the raw tables that hold the park's output and its forecasts."""
    series = evaluator.var("solar_series", SOLAR_SERIES) or []
    return exp.convert(sorted({f"raw.{table}" for table, *_ in series}))


@macro()
def series_of_park(evaluator: MacroEvaluator) -> str:
    """Return SQL for a table of the series that hold the solar park's output and its forecasts.

    Its columns are the fields of `SolarSeries` in jointbid's project/solar_series.py, apart from `table`.
    """
    series = evaluator.var("solar_series", SOLAR_SERIES) or []
    rows = ", ".join(exp.convert(tuple(row)).sql("duckdb") for _, *row in series)
    # SQLMesh also renders a model that is disabled, and VALUES needs a row.
    listed = f"(VALUES {rows or '(NULL, NULL, NULL, NULL)'}) AS listed(series, meaning, mwp, is_national)"
    return f"(SELECT series, meaning, mwp::DOUBLE AS mwp, is_national FROM {listed})"


@macro()
def mwp_of_files(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the size of the park that the user's forecasts describe, or NULL if the settings do not say."""
    return exp.cast(exp.convert(evaluator.var("solar_files_mwp", SOLAR_FILES_MWP)), "DOUBLE")


@macro()
def input_of_park(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the name that the park's output has in data_coverage."""
    return exp.convert(SOLAR_INPUT)


@macro()
def takes_forecasts(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the study has a folder of forecasts, or a stand-in for one."""
    return exp.convert(TAKES_FORECASTS)


@macro()
def weather_stands_in(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the setting weather_stand_in, which an older config.yaml lacks."""
    return exp.convert(evaluator.var("weather_stands_in", WEATHER_STANDS_IN))


@macro()
def policies_are_listed(evaluator: MacroEvaluator) -> exp.Expr:
    """Return whether the setting `policies` names any policy."""
    return exp.convert(LISTS_POLICIES)


@macro()
def source_of_books(evaluator: MacroEvaluator) -> exp.Expr:
    """Return where the order books come from: `simulated` or `files`, or `none` if the study trades at an index."""
    return exp.convert(BOOK_SOURCE)


@macro()
def minutes_after_close(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the minutes from the close of a product's trading to the start of its delivery."""
    return exp.convert(CLOSE_MINUTES)


@macro()
def first_day_scored(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the first day after the warm-up, from which on all policies offer and are scored."""
    return exp.convert(evaluator.var("first_scored_day", FIRST_SCORED_DAY))


@macro()
def number_of_policies(evaluator: MacroEvaluator) -> exp.Expr:
    """Return how many policies the study runs, including those in the project's own files."""
    return exp.convert(evaluator.var("policy_count", POLICY_COUNT))


@macro()
def policy_of_project(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the name of the policy that bids: the first in the setting `policies`, or else LCS."""
    return exp.convert(PROJECT_POLICY)


@macro()
def is_project_policy(evaluator: MacroEvaluator, policy: exp.Expr) -> str:
    """Return SQL that tests whether `policy` names the policy that bids, ignoring case and the kind of separator."""
    names = (policy, exp.convert(evaluator.var("project_policy", PROJECT_POLICY)))
    return " = ".join(f"REGEXP_REPLACE(LOWER({name.sql('duckdb')}), '[^a-z0-9]+', '_', 'g')" for name in names)


@macro()
def assumptions_in_words(evaluator: MacroEvaluator) -> exp.Expr:
    """Return a description of the battery and of what the results assume, a sentence on each line."""
    return exp.convert(ASSUMPTIONS)


@macro()
def meanings_of_policies(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array with a pair for each built-in policy: its policy_order, and a few words on what it does."""
    return exp.convert(POLICY_MEANINGS)


@macro()
def tables_of_policies(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the names of the policies' tables, each at the place of its policy_order. One that does not run has ''."""
    return exp.convert(evaluator.var("policy_tables", POLICY_TABLES))


@macro()
def policies_that_trade(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the tables of the policies that store the results of their own trading."""
    return exp.convert(evaluator.var("trading_tables", TRADING_TABLES))


@macro()
def policies_that_borrow(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the tables of the policies that only choose a strategy, and take its trading from another table.

    Only the policy SB does so.
    """
    return exp.convert(evaluator.var("borrowing_tables", BORROWING_TABLES))


@macro()
def settings_of_run(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the settings that any backtest can depend on, as JSON."""
    return exp.convert(RUN_SETTINGS)


@macro()
def tables_of_strategies(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the tables that hold the daily results of the candidate strategies, of Only FCR and of Only IDM."""
    return exp.convert(evaluator.var("profit_tables", PROFIT_TABLES))


@macro()
def tables_with_trading(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the tables that hold the daily results of trading for any reserves that a policy can choose."""
    return exp.convert(evaluator.var("traded_tables", TRADED_TABLES))


@macro()
def tables_with_traces(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the tables that hold single trades and SoC paths."""
    return exp.convert(TRACED_TABLES)


@macro()
def tables_of_energy_prices(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the raw tables with the prices of the auctions and the index that the study reads."""
    return exp.convert(evaluator.var("energy_tables", ENERGY_TABLES))


@macro()
def tables_of_further_series(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the raw tables whose series have no coverage model of their own."""
    return exp.convert(OTHER_SERIES_TABLES)


@macro()
def simulated_inputs(evaluator: MacroEvaluator, day: exp.Expr | None = None) -> exp.Expr:
    """Return SQL for the names of the simulated inputs, such as `order-books, frequency`, or `none`.

    With `day` they are those of that day, and otherwise those of any day of the study. The two differ if simulated
    frequency fills the days that the files lack.
    """
    usual, filled = SIMULATED_TEXT, evaluator.var("filled_text", FILLED_TEXT)
    if not filled:
        return exp.Literal.string(usual)
    days = "SELECT filled.delivery_date FROM intermediate.frequency_coverage AS filled WHERE filled.is_simulated"
    is_filled: exp.Expr = exp.maybe_parse(
        f"{day.sql('duckdb')} IN ({days})" if day else f"EXISTS ({days})", dialect="duckdb"
    )
    return exp.case().when(is_filled, exp.Literal.string(filled)).else_(exp.Literal.string(usual))


@macro()
def traded_prices(evaluator: MacroEvaluator) -> str:
    """Return SQL for the column rests_on, which names the prices at which the study trades energy.

    It is read from marts.study, unless the study trades order books alone. Then it is a constant.
    """
    if HAS_MARKETS:
        return "(SELECT whole.rests_on FROM marts.study AS whole)"
    return exp.Literal.string(RESTS_ON).sql()


@macro()
def possible_prices(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array of pairs: a market, and the words by which the column rests_on names its prices."""
    return exp.convert([list(pair) for pair in PRICE_SOURCES.items()])


@macro()
def inputs_in_use(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array with a pair for each input of the study: its name in data_coverage, and its source."""
    return exp.convert([list(pair) for pair in INPUT_SOURCES.items()])


@macro()
def solver_settings(evaluator: MacroEvaluator) -> list[exp.Expr]:
    """Return a typed column for each setting that the solvers read, for use in a SELECT."""
    kinds = {"top_fcr_mw": "INT", "solve_interval_seconds": "INT", bool: "BOOLEAN", str: "TEXT"}
    return [
        exp.cast(exp.convert(value), kinds.get(name) or kinds.get(type(value), "DOUBLE")).as_(name)
        for name, value in SOLVER_VALUES.items()
    ]


@macro()
def benchmarks_only(evaluator: MacroEvaluator) -> exp.Expr:
    """Return an array of the strategies in daily_profits that no policy may choose."""
    return exp.cast(exp.convert(MERE_BENCHMARKS), "TEXT[]", dialect="duckdb")


@macro()
def order_history(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the raw table of order events, real or simulated as the setting order_book_source says.

    Only that table is named, so real books do not depend on the day-ahead prices that the simulator needs.
    """
    is_simulated = BOOK_SOURCE == "simulated"
    return exp.to_table("raw.simulated_order_events" if is_simulated else "raw.order_events")
