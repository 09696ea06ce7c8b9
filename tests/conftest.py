import os
from pathlib import Path

import pytest

import jointbid  # noqa: F401  Switches telemetry off before any test imports MLflow


@pytest.fixture(scope="session")
def shared():
    """Real data and right answers, which may not be redistributed."""
    folder = Path(os.environ.get("JOINTBID_SHARED_DIR", "no such folder"))
    if not folder.is_dir():
        pytest.skip("JOINTBID_SHARED_DIR is not set to a folder")
    return folder.resolve()


@pytest.fixture(autouse=True)
def local_tracking(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
