"""Macros that turn settings into values which SQL can use."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.reserves import QUANTILES


def _texts(values: object) -> exp.Expr:
    """Convert a list to an SQL array of text. SQLMesh itself would render a list as a tuple."""
    return exp.cast(exp.convert(values), "TEXT[]", dialect="duckdb")


@macro()
def requested_traces(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the setting trace_strategies as an array."""
    return _texts(list(evaluator.var("trace_strategies") or []))


@macro()
def traded_auctions(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the setting auctions as an array."""
    return _texts(list(evaluator.var("auctions") or []))


@macro()
def afrr_quantiles(evaluator: MacroEvaluator) -> exp.Expr:
    """Return the levels of the quantiles at which aFRR's marginal price is forecast, as an array."""
    return exp.convert(list(QUANTILES))
