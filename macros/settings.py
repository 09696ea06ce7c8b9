"""Settings that SQL cannot use as they stand."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator


@macro()
def simulated_inputs(evaluator: MacroEvaluator) -> exp.Expr:
    """Such as `order-books, frequency`, or `none`."""
    sources = {
        "order-books": evaluator.var("order_book_source"),
        "frequency": evaluator.var("frequency_source"),
        "day-ahead-prices": evaluator.var("day_ahead_price_source"),
        "forecasts": evaluator.var("forecast_source"),
        "fcr-prices": evaluator.var("fcr_price_source"),
    }
    return exp.Literal.string(", ".join(name for name in sources if sources[name] == "simulated") or "none")


@macro()
def requested_traces(evaluator: MacroEvaluator) -> exp.Expr:
    """The setting trace_strategies as an array. SQLMesh itself would render a list as a tuple."""
    return exp.cast(exp.convert(list(evaluator.var("trace_strategies") or [])), "TEXT[]", dialect="duckdb")


@macro()
def order_history(evaluator: MacroEvaluator) -> exp.Expr:
    """The raw table that order_book_source names. Real books thus do not depend on day-ahead prices."""
    is_simulated = evaluator.var("order_book_source") == "simulated"
    return exp.to_table("raw.simulated_order_events" if is_simulated else "raw.order_events")
