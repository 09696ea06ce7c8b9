"""The time to publish a finished project, beside a bare COPY of the same rows.

Usage: python -m benchmarks.publishing PROJECT
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import psycopg

import jointbid
from benchmarks.postgres_server import running


def _seconds(work: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    work()
    return time.perf_counter() - started_s


def _bare_copy_s(url: str, names: list[str]) -> float:
    """Copy text that is ready in memory into empty tables without keys."""
    texts = {}
    with psycopg.connect(url) as database:
        for name in names:
            database.execute(f"CREATE TABLE public.{name} (LIKE jointbid.{name})")
            with database.cursor().copy(f"COPY jointbid.{name} TO STDOUT (FORMAT csv)") as copy:
                texts[name] = b"".join(copy)

        def copy_all() -> None:
            for name, text in texts.items():
                with database.cursor().copy(f"COPY public.{name} FROM STDIN (FORMAT csv)") as copy:
                    copy.write(text)
            database.commit()

        database.commit()
        return _seconds(copy_all)


def main(folder: Path) -> None:
    project = jointbid.Project(folder)
    with running() as server:
        url = os.environ["JOINTBID_PUBLISH_URL"] = server.new_database()
        times_s = {"The first publish": _seconds(project.publish)}
        rows: dict[str, int] = {}
        times_s["Replacing every row"] = _seconds(lambda: rows.update(project.publish()))
        times_s["A run with nothing new"] = _seconds(project.run)
        bare_s = _bare_copy_s(url, list(rows))
    print(f"{sum(rows.values()):,} rows in {len(rows)} tables. A bare COPY takes {bare_s:.1f} s.")
    for work, seconds in times_s.items():
        print(f"{work}: {seconds:.1f} s, which is {seconds / bare_s:.2f} times that.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
