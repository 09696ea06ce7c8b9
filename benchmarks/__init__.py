"""Benchmarks of jointbid's speed and results. Each speed is measured beside a baseline from the same run."""

import jointbid  # noqa: F401  Switches telemetry off before SQLMesh loads
