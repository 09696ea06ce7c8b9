"""A PostgreSQL server of our own, on loopback and in a temporary folder, for the tests and the benchmark."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from uuid import uuid4

import psycopg

USER, PASSWORD = "jointbid", "made-up/p@ss word"


@dataclass(frozen=True)
class Server:
    """A PostgreSQL server, or a pooler in front of one, that listens on a port of 127.0.0.1."""

    port: int

    def url(self, database: str) -> str:
        return f"postgresql://{USER}:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{database}"

    def new_database(self, encoding: str = "UTF8") -> str:
        """Create an empty database, and return its URL."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {(name := f'd{uuid4().hex}')} ENCODING {encoding} TEMPLATE template0")
        return self.url(name)


def find_programs() -> Path | None:
    """Return the folder of PostgreSQL's server programs, which Debian keeps off the path, or None."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


def find_pooler() -> str | None:
    """Return the path of PgBouncer, or None."""
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


def _unprivileged_user() -> str | None:
    """Return the user to start a server as, or None for the present one. Both servers refuse to run as root."""
    return "nobody" if os.geteuid() == 0 else None


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return int(free.getsockname()[1])


@contextmanager
def pooled(server: Server) -> Iterator[Server]:
    """Start a PgBouncer in transaction mode in front of a server, and yield it. All its clients share one session."""
    port = _free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        Path(folder, "users").write_text(f'"{USER}" "{PASSWORD}"\n')
        Path(folder, "pooler.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        command, user = [str(find_pooler()), "--quiet", "pooler.ini"], _unprivileged_user()
        with subprocess.Popen(command, cwd=folder, user=user) as pooler:
            try:
                while pooler.poll() is None and not _listens(port):
                    time.sleep(0.05)
                yield Server(port)
            finally:
                pooler.kill()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


@contextmanager
def running() -> Iterator[Server]:
    """Start a new PostgreSQL server and yield it. Afterwards it is stopped and its data are deleted."""
    user, port = _unprivileged_user(), _free_port()
    with tempfile.TemporaryDirectory() as folder:

        def call(program: str, *arguments: str) -> None:
            command = [f"{find_programs()}/{program}", "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, capture_output=True)

        Path(folder, "password").write_text(PASSWORD)
        for path in (folder, f"{folder}/password") if user else ():
            shutil.chown(path, str(user))
        call("initdb", "-U", USER, "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "-E", "UTF8", "--locale=C")
        call("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k ''")
        try:
            yield Server(port)
        finally:
            call("pg_ctl", "stop", "-m", "immediate")
