"""The FCR activation curve (the paper's equation 1)."""

from sqlglot import exp
from sqlmesh import macro
from sqlmesh.core.macros import MacroEvaluator

DEADBAND_MHZ = 10
FULL_ACTIVATION_MHZ = 200


@macro()
def activation_share(evaluator: MacroEvaluator, frequency_hz: exp.Expr) -> str:
    """Return SQL for the share of the FCR sold that a frequency calls, from -1 to 1. A positive share charges."""
    # Many samples lie exactly on the deadband's edge, where floating point must not decide.
    deviation_mhz = f"ROUND(({frequency_hz.sql('duckdb')} - 50) * 1000, 3)"
    proportional = f"GREATEST(-1, LEAST(1, {deviation_mhz} / {FULL_ACTIVATION_MHZ}))"
    return f"CASE WHEN ABS({deviation_mhz}) <= {DEADBAND_MHZ} THEN 0 ELSE {proportional} END"
