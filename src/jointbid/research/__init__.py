"""Backtests in memory: another battery or another policy on the tables that a run has prepared, without SQLMesh."""
