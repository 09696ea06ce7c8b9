"""Backtests in memory, which try another battery or policy on the tables of a finished run, without SQLMesh."""
