"""Publishing a few made-up exports to a real server."""

import os
import subprocess
import sys
import threading
import time
from datetime import date, datetime
from urllib.parse import quote

import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from studies import Study

import jointbid
from benchmarks.postgres_server import PASSWORD

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("postgres")]
BOTH = "SELECT (SELECT SUM(eur) FROM jointbid.days), (SELECT eur FROM jointbid.total)"


@pytest.fixture
def site(tmp_path, postgres, monkeypatch):
    site = Study(tmp_path)
    (tmp_path / "exports").mkdir()
    site.url, site.project = postgres.new_database(), jointbid.Project(tmp_path)
    monkeypatch.setenv("JOINTBID_PUBLISH_URL", site.url)
    with psycopg.connect(site.url, autocommit=True) as site.database:
        site.rows = lambda sql: site.database.execute(sql).fetchall()
        yield site


def export(site, name, notes=None, **columns):
    pq.write_table(pa.table(columns).replace_schema_metadata(notes or {}), site.folder / f"exports/{name}.parquet")


def export_both(site, eur, **more):
    export(site, "days", {"primary key": "day"}, day=range(2000), eur=[float(eur)] * 2000, **more)
    export(site, "total", eur=[2000.0 * eur])


def test_tables_have_types_keys_and_comments_and_text_stays_text(site):
    schema, text = 'a"; DROP %s', '\'); DROP TABLE x; --\n\\.\n"ü" %s'
    values = {"day": [date(2024, 5, 6)] * 2, "n": [1, 2], "text": [text, ""], "eur": [0.1 + 0.2, None]}
    values |= {"at": [datetime(2024, 5, 6, 1, 2, 3), None], "is": [True, False], "mw": [[1, 2], None]}
    export(site, "mart", {"primary key": "day, n", "description": text, "eur": "Money"}, **values)
    assert site.jointbid("publish", "--schema", schema).stdout == "Published 1 tables, with 2 rows.\n"
    table = psycopg.sql.Identifier(schema, "mart").as_string()
    assert site.rows(f"SELECT * FROM {table} ORDER BY n") == list(zip(*values.values(), strict=True))
    oid = f"'{table}'::regclass"
    described = f"""SELECT obj_description({oid}), col_description({oid}, 4), pg_get_constraintdef(oid)
                    FROM pg_constraint WHERE conrelid = {oid} AND contype = 'p'"""
    assert site.rows(described) == [(text, "Money", "PRIMARY KEY (day, n)")]


def test_a_reader_never_sees_two_marts_disagree(site):
    export_both(site, 0)
    site.project.publish()
    seen, is_over = set(), threading.Event()

    def poll():
        with psycopg.connect(site.url, autocommit=True) as reader:
            while not is_over.is_set():
                seen.add(reader.execute(BOTH).fetchone())
                with reader.transaction():  # Two queries, as a dashboard makes them
                    reader.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                    (total,) = reader.execute("SELECT eur FROM jointbid.total").fetchone()
                    time.sleep(0.02)
                    seen.add((reader.execute("SELECT SUM(eur) FROM jointbid.days").fetchone()[0], total))

    (thread := threading.Thread(target=poll)).start()
    try:
        for eur in range(1, 21):
            export_both(site, eur)
            site.project.publish()
    finally:
        is_over.set()
        thread.join()
    assert [pair for pair in seen if pair[0] != pair[1]] == []
    assert len(seen) > 2


def test_views_and_grants_survive_a_new_column_and_a_mart_that_has_gone(site):
    export_both(site, 1)
    site.project.publish()
    site.database.execute(
        "CREATE VIEW mine AS SELECT MAX(eur) FROM jointbid.days; GRANT SELECT ON jointbid.days TO PUBLIC"
    )
    export_both(site, 2, later=range(2000))
    (site.folder / "exports/total.parquet").unlink()
    site.project.publish()
    granted = "SELECT has_table_privilege('public', 'jointbid.days', 'SELECT'), MAX(later) FROM jointbid.days"
    assert (site.rows("TABLE mine"), site.rows(granted), site.rows("TABLE jointbid.total")) == (
        [(2,)],
        [(True, 1999)],
        [],
    )


def test_a_publish_that_is_killed_leaves_the_old_tables_whole(site):
    export_both(site, 1)
    site.project.publish()
    export_both(site, 2)
    with psycopg.connect(site.url) as blocker:  # It holds the publish up once the first table is replaced
        blocker.execute("LOCK jointbid.total IN SHARE MODE")
        with site.start("jointbid", "publish") as process:
            while process.poll() is None and not site.rows("SELECT 1 FROM pg_locks WHERE NOT granted"):
                time.sleep(0.05)
            process.kill()
    assert (process.returncode, site.rows(BOTH)) == (-9, [(2000, 2000)])
    site.project.publish()
    assert site.rows(BOTH) == [(4000, 4000)]


def test_a_table_of_somebody_elses_and_an_unfinished_run_are_refused(site):
    export_both(site, 1)
    site.database.execute("CREATE TABLE public.total AS SELECT 7 AS eur")
    assert "public.total is not jointbid's" in site.jointbid("publish", "--schema", "public", code=1).stderr
    (site.folder / "exports/.pending").touch()
    assert "a run is under way" in site.jointbid("publish", code=1).stderr
    assert site.rows("TABLE public.total") == [(7,)]


@pytest.mark.parametrize(
    "change",
    [
        lambda url: url.replace("word@", "wort@"),
        lambda url: url.replace("%40", "@"),
        lambda url: url.replace("%2F", "/"),
        lambda url: url.replace("%20", "%zz"),
        lambda url: url + "?sslmode=odd",
        lambda url: url.replace("postgresql", "mysql"),
    ],
    ids=["refused", "at", "slash", "escape", "option", "scheme"],
)
def test_no_failure_shows_the_password(site, change):
    export_both(site, 1)
    code = "import jointbid; jointbid.Project().publish()"
    environment = os.environ | {"JOINTBID_PUBLISH_URL": change(site.url)}
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=site.folder, env=environment, capture_output=True, text=True
    )
    assert "InputError" in ended.stderr.splitlines()[-1]
    assert [part for part in (PASSWORD[:7], "ss wor", quote("ss wor"), "ss%zz") if part in ended.stderr] == []
