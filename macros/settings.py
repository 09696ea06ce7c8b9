"""Macros that turn settings into values which SQL can use."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

from jointbid.markets.reserves import QUANTILES


def _texts(values: object) -> exp.Expr:
    """SQLMesh itself would render a list as a tuple."""
    return exp.cast(exp.convert(values), "TEXT[]", dialect="duckdb")


@macro()
def requested_traces(evaluator: MacroEvaluator) -> exp.Expr:
    """The setting trace_strategies as an array."""
    return _texts(list(evaluator.var("trace_strategies") or []))


@macro()
def traded_auctions(evaluator: MacroEvaluator) -> exp.Expr:
    """The setting auctions as an array."""
    return _texts(list(evaluator.var("auctions") or []))


@macro()
def afrr_quantiles(evaluator: MacroEvaluator) -> exp.Expr:
    """The levels at which aFRR's marginal price is forecast, as an array."""
    return exp.convert(list(QUANTILES))
