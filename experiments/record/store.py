"""Where MLflow keeps its runs: in the project, or wherever MLFLOW_TRACKING_URI says."""

import logging
import os
import re
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy.exc import SQLAlchemyError

from jointbid.utils import environment
from jointbid.utils.errors import InputError
from jointbid.utils.files import drafted

EXPERIMENT = "jointbid"
PARENT = "mlflow.parentRunId"
LOCAL_STORE = Path("mlflow.db")
LOCAL_ARTIFACTS = Path("mlartifacts")


def _sqlite_uri(path: Path) -> str:
    """Return the URI of a SQLite file. A % in the path is escaped, because in a URI it would start an escape."""
    return f"sqlite:///{path.absolute().as_posix().replace('%', '%25')}"


def tracking_uri() -> str:
    """Return the address of MLflow's store: `MLFLOW_TRACKING_URI`, or else the SQLite file in the project."""
    return os.environ.get("MLFLOW_TRACKING_URI") or _sqlite_uri(LOCAL_STORE)


def is_shared() -> bool:
    """Tell whether other projects may use the same store, which is so whenever `MLFLOW_TRACKING_URI` is set."""
    return bool(os.environ.get("MLFLOW_TRACKING_URI"))


def is_ours(run: Run) -> bool:
    """Tell whether a run was made from this project's warehouse.

    In a shared store, two projects can have the same settings but different data.
    """
    return not is_shared() or run.data.tags.get("warehouse", "") == environment.state.warehouse


def _create_local_store() -> None:
    """Create the project's SQLite store for MLflow.

    It is built under another name first, because MLflow cannot open a store whose creation was interrupted.
    """
    with drafted(LOCAL_STORE) as draft:
        store = SqlAlchemyStore(_sqlite_uri(draft), LOCAL_ARTIFACTS.absolute().as_uri())
        store.engine.dispose()


def _follow_move() -> None:
    """Point the local store's paths of artifacts at the project's present folder.

    MLflow stores absolute paths, which go stale when a project is moved or copied.
    """
    here = LOCAL_ARTIFACTS.absolute().as_uri()
    with closing(sqlite3.connect(LOCAL_STORE, timeout=30)) as database, database:
        found = database.execute("SELECT artifact_location FROM experiments WHERE name = ?", [EXPERIMENT]).fetchone()
        if found and found[0] != here and LOCAL_ARTIFACTS.is_dir():
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                database.execute(
                    f"""UPDATE {table} SET {column} = :here || SUBSTR({column}, LENGTH(:there) + 1)
                        WHERE SUBSTR({column} || '/', 1, LENGTH(:there) + 1) = :there || '/'""",
                    {"here": here, "there": found[0]},
                )


def study_key(retrains_table: str) -> str:
    """Extract a study's key from the physical name of its table of retrains.

    The key is that table's version, which changes with every setting and all code that can change a retrain.
    """
    return retrains_table.rpartition("retrains__")[2].strip('"')


def environment_of(run: Run) -> str:
    """Return the SQLMesh environment that a run belongs to. Runs of 0.4 and before name none, and are production's."""
    return str(run.data.tags.get("environment", environment.PRODUCTION))


def shown_uri() -> str:
    """Return the tracking URI without its user name and password, for use in messages."""
    return re.sub(r"//[^/]*@", "//", tracking_uri())


@contextmanager
def explained() -> Iterator[None]:
    """Turn any error of MLflow or its database within this context into an InputError that shows no password."""
    try:
        yield
    except (MlflowException, SQLAlchemyError, sqlite3.Error) as error:
        cause = re.sub(r"//[^/\s]*@", "//", str(error))
        raise InputError(f"MLflow at {shown_uri()} cannot be used: {cause}") from error


class Store:
    """A connection to jointbid's experiment in MLflow. It creates the experiment and the local store if need be."""

    def __init__(self) -> None:
        logging.getLogger("mlflow").setLevel(logging.WARNING)
        logging.getLogger("mlflow.utils.environment").setLevel(logging.ERROR)  # Without pip, it warns for each model
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")  # Its own seven take four minutes
        os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
        os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
        if not is_shared():
            if not LOCAL_STORE.exists():
                _create_local_store()
            _follow_move()
        try:
            self.client = MlflowClient(tracking_uri(), registry_uri=tracking_uri())
        except ImportError as error:  # A database's driver
            raise MlflowException(str(error)) from error
        self.experiment_id = self._experiment_id()

    def _experiment_id(self) -> str:
        if experiment := self.client.get_experiment_by_name(EXPERIMENT):
            if experiment.lifecycle_stage == "deleted":
                self.client.restore_experiment(experiment.experiment_id)
            return str(experiment.experiment_id)
        is_local = self.client.tracking_uri.startswith("sqlite:")
        location = LOCAL_ARTIFACTS.absolute().as_uri() if is_local else None
        return self.client.create_experiment(
            EXPERIMENT, location, {"mlflow.experimentKind": "custom_model_development"}
        )

    def find(self, **tags: str) -> list[Run]:
        """Find this project's runs that have all the given tags. The values are not escaped, so may hold no quotes."""
        condition = " AND ".join(f"tags.{name} = '{value}'" for name, value in tags.items())
        pages = [self.client.search_runs([self.experiment_id], condition)]
        while pages[-1].token:
            pages.append(self.client.search_runs([self.experiment_id], condition, page_token=pages[-1].token))
        return [run for page in pages for run in page if is_ours(run)]

    def find_own(self, **tags: str) -> list[Run]:
        """Find this project's runs that have all the given tags and belong to the present SQLMesh environment."""
        return [run for run in self.find(**tags) if environment_of(run) == environment.state.name]

    def may_change(self, run: Run) -> bool:
        """Return whether this process may change a run. Only production may change another environment's."""
        return environment.state.name in (environment.PRODUCTION, environment_of(run))

    def start(self, name: str, tags: Mapping[str, str], parent_id: str | None = None) -> Run:
        """Create a run that is tagged with the present environment, nested under `parent_id` if that is given."""
        own, parent = {"environment": environment.state.name}, {PARENT: parent_id} if parent_id else {}
        own |= {"warehouse": environment.state.warehouse} if is_shared() and environment.state.warehouse else {}
        return self.client.create_run(self.experiment_id, tags={**own, **tags, **parent}, run_name=name)

    def log(self, run_id: str, params: Mapping[str, Any], metrics: Mapping[str, float], **tags: str) -> None:
        now_ms = int(1000 * time.time())
        self.client.log_batch(
            run_id,
            [Metric(name, float(value), now_ms, 0) for name, value in metrics.items()],
            [Param(name, str(value)) for name, value in params.items()],
            [RunTag(name, value) for name, value in tags.items()],
        )

    def finish(self, run_id: str, params: Mapping[str, Any], metrics: Mapping[str, float], **tags: str) -> None:
        """Log a run's parameters, metrics and tags, and mark it as finished."""
        self.log(run_id, params, metrics, **tags)
        self.client.set_terminated(run_id)
