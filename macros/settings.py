"""Settings that SQL cannot use as they stand. Some variables are derived, in jointbid's pipeline/variables.py."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.reserves import QUANTILES


def _texts(values: object) -> exp.Expr:
    """SQLMesh itself would render a list as a tuple."""
    return exp.cast(exp.convert(values), "TEXT[]", dialect="duckdb")


@macro()
def simulated_inputs(evaluator: MacroEvaluator, day: exp.Expr | None = None) -> exp.Expr:
    """Such as `order-books, frequency`, or `none`: on a day, or else on any day of the study."""
    usual, filled = evaluator.var("simulated_text"), evaluator.var("filled_text")
    if not filled:
        return exp.Literal.string(usual)
    days = "SELECT filled.delivery_date FROM intermediate.frequency_coverage AS filled WHERE filled.is_simulated"
    is_filled: exp.Expr = exp.maybe_parse(
        f"{day.sql('duckdb')} IN ({days})" if day else f"EXISTS ({days})", dialect="duckdb"
    )
    return exp.case().when(is_filled, exp.Literal.string(filled)).else_(exp.Literal.string(usual))


@macro()
def traded_prices(evaluator: MacroEvaluator) -> str:
    """The column rests_on of marts.study. A study of order books alone needs no look at it."""
    if evaluator.var("has_markets"):
        return "(SELECT whole.rests_on FROM marts.study AS whole)"
    return exp.Literal.string(evaluator.var("rests_on")).sql()


@macro()
def possible_prices(evaluator: MacroEvaluator) -> exp.Expr:
    """An array of pairs: a market, and how rests_on names its prices."""
    return exp.convert([list(pair) for pair in (evaluator.var("price_sources") or {}).items()])


@macro()
def requested_traces(evaluator: MacroEvaluator) -> exp.Expr:
    """The setting trace_strategies as an array."""
    return _texts(list(evaluator.var("trace_strategies") or []))


@macro()
def traded_auctions(evaluator: MacroEvaluator) -> exp.Expr:
    """The setting auctions as an array."""
    return _texts(list(evaluator.var("auctions") or []))


@macro()
def inputs_in_use(evaluator: MacroEvaluator) -> exp.Expr:
    """An array of pairs: an input's name in data_coverage, and its source."""
    return exp.convert([list(pair) for pair in (evaluator.var("input_sources") or {}).items()])


@macro()
def solver_settings(evaluator: MacroEvaluator) -> list[exp.Expr]:
    """A column for each setting that the solvers read."""
    kinds = {"top_fcr_mw": "INT", "solve_interval_seconds": "INT", bool: "BOOLEAN", str: "TEXT"}
    return [
        exp.cast(exp.convert(value), kinds.get(name) or kinds.get(type(value), "DOUBLE")).as_(name)
        for name, value in (evaluator.var("solver_values") or {}).items()
    ]


@macro()
def benchmarks_only(evaluator: MacroEvaluator) -> exp.Expr:
    """An array of the strategies in daily_profits that no policy may choose."""
    return _texts(list(evaluator.var("mere_benchmarks") or []))


@macro()
def order_history(evaluator: MacroEvaluator) -> exp.Expr:
    """The raw table that order_book_source names. Real books thus do not depend on day-ahead prices."""
    is_simulated = evaluator.var("book_source") == "simulated"
    return exp.to_table("raw.simulated_order_events" if is_simulated else "raw.order_events")


@macro()
def afrr_quantiles(evaluator: MacroEvaluator) -> exp.Expr:
    """The levels at which aFRR's marginal price is forecast, as an array."""
    return exp.convert(list(QUANTILES))
