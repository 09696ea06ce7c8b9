"""`jointbid ui`: MLflow's own server on the project's store, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryFile
from urllib.parse import quote, urlencode

from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from jointbid.experiments.record.first_view import RUNS, save_first_view
from jointbid.experiments.record.store import LOCAL_STORE, Store, explained, shown_uri, tracking_uri
from jointbid.utils.errors import InputError

HOST = "127.0.0.1"
FIRST_VIEW = {"workflowType": "machine_learning"}


def _is_served(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _studies_page(project: Path) -> str:
    if not os.environ.get("MLFLOW_TRACKING_URI") and not LOCAL_STORE.exists():
        raise InputError(f"{project} has no MLflow runs yet. They come with the first policy day of `jointbid run`.")
    with explained():
        store = Store()
    try:
        view = {"viewStateShareKey": save_first_view(store)}
    except (MlflowException, SQLAlchemyError):  # Someone who may only read the store still gets the right runs
        view = RUNS
    return f"/#/experiments/{store.experiment_id}/runs?{urlencode(FIRST_VIEW | view, quote_via=quote)}"


def _serve(port: int, on_ready: Callable[[], None]) -> None:
    if _is_served(port):
        raise InputError(f"Port {port} is in use. Choose another with --port.")
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"]
    settings = {
        "MLFLOW_BACKEND_STORE_URI": tracking_uri(),  # Not as an argument, where others could read a password
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # Nine more processes, and nothing here needs them
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        TemporaryFile("w+") as log,
        subprocess.Popen(command, env=os.environ | settings, stdout=log, stderr=log) as server,
    ):
        try:
            while server.poll() is None and not _is_served(port):
                time.sleep(0.1)
            if server.poll() is None:
                on_ready()
            if server.wait():
                log.seek(0)
                raise InputError(f"MLflow's server has stopped: {' '.join(log.read().strip().splitlines()[-1:])}")
        except KeyboardInterrupt:
            pass
        finally:
            server.terminate()


def show_mlflow(project: Path, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve MLflow's pages for a project until interrupted, and call `on_ready` with their address once they are up.

    A remote tracking server has its own pages, so for one only the address is given, and nothing is started.
    """
    with chdir(project):
        page = _studies_page(project)
        if tracking_uri().startswith(("http://", "https://")):
            on_ready(shown_uri().rstrip("/") + page)
        else:
            _serve(port, lambda: on_ready(f"http://{HOST}:{port}{page}"))
