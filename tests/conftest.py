import contextlib
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock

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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("No Chromium is on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=quiet) as chromium:
        yield chromium


@pytest.fixture
def read(tmp_path):
    """Write a file, and return its values by series and start."""
    from jointbid.inputs.readers.registry import read_file

    def read_content(content, name="download.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        frame, read_content.notes = read_file(tmp_path / name, name)
        read_content.minutes = set(frame["minutes"])
        return {
            series: {f"{row.start_utc:%F %T}".removesuffix(":00"): row.value for row in rows.itertuples()}
            for series, rows in frame.groupby("series")
        }

    return read_content


@pytest.fixture(scope="session")
def sqlmesh_context(tmp_path_factory):
    """The demo project, loaded and never planned."""
    from sqlmesh import Context

    from jointbid.project.scaffold import create_project

    folder = tmp_path_factory.mktemp("loaded")
    create_project(folder)
    with contextlib.chdir(folder):
        return Context(paths=folder, load=False).load(update_schemas=True)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small study after one undisturbed `sqlmesh plan`. Tests change copies of it."""
    from studies import Study

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "finished"
    with FileLock(f"{folder}.lock"):  # The first worker to need it builds it for all
        if not folder.exists():
            Study.create(folder).call("sqlmesh", "plan", "--auto-apply", "--no-prompts", "--no-diff")
    return Study(folder)
