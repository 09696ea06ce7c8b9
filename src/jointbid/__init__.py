"""Backtested FCR offers for a battery that trades the rest on the continuous intraday market."""

import os
import sys

from jointbid.old_names import OldNames

# Both libraries report usage by default, and MLflow reads its switch only when it is imported.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("SQLMESH__DISABLE_ANONYMIZED_ANALYTICS", "true")

sys.meta_path.insert(0, OldNames())
