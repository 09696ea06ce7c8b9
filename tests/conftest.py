import contextlib
import os
import runpy
import shutil
import threading
import time
from http.server import ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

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


SERVICES = {
    "SMARD": "smard",
    "REGELLEISTUNG": "fcr",
    "ENTSOE": "entsoe",
    "NETZTRANSPARENZ": "index",
    "NETZTRANSPARENZ_TOKEN": "token",
    "ENERGY_CHARTS": "charts",
}


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """A test that fetches without the local server fails on an address that is none."""
    for name in ("ENTSOE_TOKEN", "NETZTRANSPARENZ_CLIENT_ID", "NETZTRANSPARENZ_CLIENT_SECRET"):
        monkeypatch.delenv(f"JOINTBID_{name}", raising=False)
    for name in SERVICES:
        monkeypatch.setenv(f"JOINTBID_{name}_URL", "nowhere:")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    for name in ("MLFLOW_TRACKING_URI", "JOINTBID_PUBLISH_URL", "JOINTBID_PUBLISH_SCHEMA"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("No Chromium is on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=quiet) as chromium:
        yield chromium


@pytest.fixture(scope="session")
def postgres():
    from benchmarks.postgres_server import find_programs, running

    if not find_programs():
        pytest.skip("PostgreSQL's server is not installed")
    with running() as server:
        yield server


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
    """The demo with every market and rule, so that no model is disabled. It is loaded and never planned."""
    from sqlmesh import Context

    from jointbid.project.scaffold import create_project

    folder = tmp_path_factory.mktemp("loaded")
    create_project(folder, changes=runpy.run_path(Path(__file__).parents[1] / "docs/generate.py")["EVERY_MODEL"])
    with contextlib.chdir(folder):
        return Context(paths=folder, load=False).load(update_schemas=True)


def built_once(tmp_path_factory, name, build):
    """The first worker to need a study builds it for all. Tests change copies of it."""
    from studies import Study

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            build(folder)
    return Study(folder)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small study on order books, after one undisturbed `sqlmesh plan`."""
    from studies import Study

    plan = ("sqlmesh", "plan", "--auto-apply", "--no-prompts", "--no-diff")
    return built_once(tmp_path_factory, "finished", lambda folder: Study.create(folder).call(*plan))


@pytest.fixture(scope="session")
def release_0_2(tmp_path_factory):
    from studies import Study

    return built_once(tmp_path_factory, "release", lambda folder: Study.of_release("0.2", folder))


@pytest.fixture
def server(monkeypatch):
    from publishers import Publisher

    from jointbid.inputs.fetching import service

    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.asked, server.scripts, server.waits_s, server.closing = [], {}, [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        server.last_asked_s, server.smard_clock = {}, None
        for name, path in SERVICES.items():
            monkeypatch.setenv(f"JOINTBID_{name}_URL", f"http://127.0.0.1:{server.server_port}/{path}")
        clock = SimpleNamespace(sleep=server.waits_s.append, monotonic=time.monotonic)
        monkeypatch.setattr(service, "time", clock)
        monkeypatch.setattr("tenacity.nap.time", clock)
        yield server
        server.closing.set()
        server.shutdown()
