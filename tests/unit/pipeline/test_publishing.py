"""Publishing a few made-up exports to a real server."""

import os
import random
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from urllib.parse import quote

import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from studies import Study

import jointbid
from benchmarks.postgres_server import PASSWORD, find_pooler, pooled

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


def export(site, name, notes=None, /, **columns):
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
        lambda url: url + "?password=made-up&SECRET",
        lambda url: url + "?password=made-up&SECRET=1",
    ],
    ids=["refused", "at", "slash", "escape", "option", "scheme", "ampersand", "ampersand and equals sign"],
)
def test_no_failure_shows_the_password(site, change):
    export_both(site, 1)
    code = "import jointbid; jointbid.Project().publish()"
    environment = os.environ | {"JOINTBID_PUBLISH_URL": change(site.url)}
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=site.folder, env=environment, capture_output=True, text=True
    )
    assert "InputError" in ended.stderr.splitlines()[-1]
    assert [part for part in (PASSWORD[:7], "ss wor", quote("ss wor"), "ss%zz", "SECRET") if part in ended.stderr] == []


BY_DAY = {"primary key": "delivery_date"}
MONDAY = date(2025, 6, 2)


def days(count):
    return [MONDAY + timedelta(days=number) for number in range(count)]


def other_project(site, name, eur=5.0, /, **more):
    other = Study(site.folder / name)
    (other.folder / "exports").mkdir(parents=True)
    export(other, "study", study_name=[name], power_mw=[10.0], capacity_mwh=[20.0])
    export(other, "total", eur=[eur], **more)
    return other


def forget_what_0_5_did_not_write(site, schema="jointbid"):
    site.database.execute(f"DROP TABLE {schema}._published_by, {schema}._published_days")


def test_a_second_project_is_refused_until_it_takes_the_schema_over(site):
    north, south = other_project(site, "north", 1.0), other_project(site, "south", 2.0)
    north.jointbid("publish")
    refusal = south.jointbid("publish", code=1).stderr
    assert all(text in refusal for text in ("the study 'north' of 10 MW", "--schema NAME", "--take-over"))
    assert site.rows("TABLE jointbid.total") == [(1,)]

    moved = Study(shutil.copytree(north.folder, site.folder / "moved"))
    export(moved, "study", study_name=["renamed"], power_mw=[12.0], capacity_mwh=[20.0])
    assert "If this project is a copy for another battery" in moved.jointbid("publish").stderr

    south.jointbid("publish", "--take-over")
    assert site.rows("TABLE jointbid.total") == [(2,)]
    assert "holds another project" in north.jointbid("publish", code=1).stderr


def test_a_schema_of_0_5_goes_to_the_project_that_has_its_study_or_one_of_its_bids(site):
    north, south = other_project(site, "north"), other_project(site, "south")
    export(north, "bids", bid_id=["2025-06-02_1"])
    north.jointbid("publish")
    forget_what_0_5_did_not_write(site)
    south.jointbid("publish", code=1)
    export(north, "study", study_name=["renamed"], power_mw=[10.0], capacity_mwh=[20.0])
    north.jointbid("publish")
    forget_what_0_5_did_not_write(site)
    (north.folder / "exports/bids.parquet").unlink()
    north.jointbid("publish")
    assert site.rows("SELECT study_name FROM jointbid.study") == [("renamed",)]


@pytest.mark.parametrize("rule", ["ON DELETE CASCADE", ""])
def test_a_readers_rows_that_refer_to_ours_stay(site, rule):
    export(site, "calendar", BY_DAY, delivery_date=days(3), eur=[1.0, 2.0, 3.0])
    site.project.publish()
    site.database.execute(f"CREATE TABLE mine (day date REFERENCES jointbid.calendar {rule})")
    site.database.execute("INSERT INTO mine SELECT delivery_date FROM jointbid.calendar")
    site.project.publish()
    export(site, "calendar", BY_DAY, delivery_date=days(4), eur=[1.0, 9.0, 3.0, 4.0])
    site.project.publish()
    forget_what_0_5_did_not_write(site)
    export(site, "calendar", BY_DAY, delivery_date=days(4), eur=[1.0, 9.0, 3.0, 4.0], newer=[0] * 4)
    site.project.publish()
    assert site.rows("SELECT COUNT(*), SUM(eur) FROM mine JOIN jointbid.calendar ON day = delivery_date") == [(3, 13)]


def test_only_the_rows_that_have_changed_are_written_and_a_strangers_edit_is_mended(site):
    export(site, "mart", BY_DAY, delivery_date=days(3), eur=[1.0, 2.0, 3.0])
    site.project.publish()
    export(site, "mart", BY_DAY, delivery_date=days(4), eur=[1.0, 7.0, 3.0, 4.0])
    site.project.publish()
    newest = "SELECT eur FROM jointbid.mart WHERE age(xmin) = (SELECT MIN(age(xmin)) FROM jointbid.mart) ORDER BY 1"
    assert site.rows(newest) == [(4,), (7,)]
    for edit in ("UPDATE jointbid.mart SET eur = 0 WHERE eur = 3", "DELETE FROM jointbid.mart WHERE eur = 1"):
        site.database.execute(edit)
        site.project.publish()
        assert site.rows("SELECT eur FROM jointbid.mart ORDER BY delivery_date") == [(1,), (7,), (3,), (4,)]


@pytest.mark.parametrize("key", ["delivery_date, n", "n", ""])
def test_after_any_changes_a_replicated_table_holds_just_its_export(site, key):
    site.database.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    rng, rows = random.Random(len(key)), {}
    for _ in range(25):
        for n in rng.sample(range(30), rng.choice([0, 1, 3, 30])):
            rows[n] = (rng.choice(days(5)), n, rng.choice([None, "", "a", "Süd"]), rng.choice([None, 0.1, 2.0]))
        rows = {n: row for n, row in rows.items() if rng.random() > 0.05}
        kinds = {"delivery_date": pa.date32(), "n": pa.int32(), "text": pa.string(), "eur": pa.float64()}
        columns = {name: pa.array([row[at] for row in rows.values()], kinds[name]) for at, name in enumerate(kinds)}
        export(site, "mart", {"primary key": key}, **columns)
        site.project.publish()
        assert site.rows("SELECT * FROM jointbid.mart ORDER BY n") == [rows[n] for n in sorted(rows)]


def test_it_works_through_pgbouncer_in_transaction_mode(site, postgres, monkeypatch):
    if not find_pooler():
        pytest.skip("PgBouncer is not installed")
    with pooled(postgres) as pooler:
        monkeypatch.setenv("JOINTBID_PUBLISH_URL", site.url.replace(f":{postgres.port}/", f":{pooler.port}/"))
        for eur in (1.0, 2.0, 3.0):
            for number in range(8):  # The driver prepares what it has run five times
                export(site, f"mart_{number}", BY_DAY, delivery_date=days(1), eur=[eur])
            site.project.publish()
    assert site.rows("SELECT site, eur FROM jointbid_fleet.mart_7") == [("jointbid", 3)]


@pytest.mark.parametrize("encoding", ["LATIN1", "WIN1252"])
def test_another_encoding_gets_the_right_text_or_nothing(site, postgres, monkeypatch, encoding):
    monkeypatch.setenv("JOINTBID_PUBLISH_URL", url := postgres.new_database(encoding))
    export(site, "mart", {"description": "Größe"}, area=["Süd"])
    site.project.publish()
    export(site, "mart", area=["Łódź"])
    assert "publish to a database in UTF8" in site.jointbid("publish", code=1).stderr
    with psycopg.connect(url) as database:
        query = "SELECT area, LENGTH(area), obj_description('jointbid.mart'::regclass) FROM jointbid.mart"
        assert database.execute(query).fetchall() == [("Süd", 3, "Größe")]


def test_a_column_may_leave_the_key_and_the_mart_in_a_replicated_database(site):
    site.database.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    export(site, "mart", {"primary key": "a, b"}, a=[1, 1], b=[1, 2], c=[5, 6])
    site.project.publish()
    export(site, "mart", {"primary key": "a"}, a=[1, 2], c=[5, 6])
    site.project.publish()
    export(site, "mart", {"primary key": "a"}, a=[2, 3])
    site.project.publish()
    assert site.rows("SELECT * FROM jointbid.mart ORDER BY a") == [(2, None, None), (3, None, None)]


def test_the_fleet_joins_projects_of_any_release_that_publish_at_once(site):
    projects = {f"site {n}": other_project(site, f"site {n}", float(n), **{f"only_{n}": [n]}) for n in range(4)}
    notes = []
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: jointbid.Project(projects[name].folder).publish(name, say=notes.append), projects))
    query = "SELECT site, eur, only_2 FROM jointbid_fleet.total ORDER BY site"
    assert (site.rows(query), notes) == ([(f"site {n}", n, 2 if n == 2 else None) for n in range(4)], [])


def test_a_readers_views_and_grants_on_the_fleet_survive_new_sites_columns_and_types(site):
    north, south = other_project(site, "north", 1.0, n=[1]), other_project(site, "south", 2.0, n=[2.5], site=["x"])
    north.jointbid("publish", "--schema", "north")
    site.database.execute("GRANT SELECT ON jointbid_fleet.total TO PUBLIC")
    south.jointbid("publish", "--schema", "south")
    forget_what_0_5_did_not_write(site, "south")
    site.database.execute("CREATE VIEW mine AS SELECT site, eur, n FROM jointbid_fleet.total ORDER BY site")
    export(north, "total", eur=[3.0], n=[1.5], later=[7])
    assert north.jointbid("publish", "--schema", "north").stderr == ""
    assert site.rows("TABLE mine") == [("north", 3, 1.5), ("south", 2, 2.5)]
    granted = "SELECT has_table_privilege('public', 'jointbid_fleet.total', 'SELECT'), MAX(later), MAX(own_site)"
    assert site.rows(f"{granted} FROM jointbid_fleet.total") == [(True, 7, "x")]

    export(north, "total", eur=[3.0], n=["one"])
    assert "total.n is NULL for a project" in north.jointbid("publish", "--schema", "north").stderr
    assert site.rows("TABLE mine") == [("north", 3, None), ("south", 2, 2.5)]


def test_a_user_who_may_not_create_the_fleet_gets_a_note_and_their_tables(site, monkeypatch):
    role = f"desk_{site.database.info.dbname}"
    site.database.execute(
        f"""CREATE ROLE {role} LOGIN PASSWORD 'x'; CREATE SCHEMA jointbid AUTHORIZATION {role};
            REVOKE TEMPORARY ON DATABASE {site.database.info.dbname} FROM PUBLIC"""
    )
    monkeypatch.setenv("JOINTBID_PUBLISH_URL", f"postgresql://{role}:x@{site.url.rpartition('@')[2]}")
    for eur in (1, 2):
        export_both(site, eur)
        assert "but jointbid_fleet is not kept: permission denied" in site.jointbid("publish").stderr
    assert site.rows(BOTH) == [(4000, 4000)]


def test_a_renamed_copy_without_the_bids_is_refused_and_a_project_in_two_schemas_gets_a_note(site):
    north = other_project(site, "north")
    export(north, "bids", bid_id=["2025-06-02_1"])
    north.jointbid("publish")
    copy = Study(shutil.copytree(north.folder, site.folder / "copy"))
    export(copy, "study", study_name=["south"], power_mw=[10.0], capacity_mwh=[20.0])
    export(copy, "bids", bid_id=["2025-06-03_1"])
    assert "delete its file .jointbid-id" in copy.jointbid("publish", code=1).stderr
    assert "also in the schema jointbid" in north.jointbid("publish", "--schema", "north").stderr
    site.database.execute("DROP TABLE jointbid._published")
    assert north.jointbid("publish", "--schema", "north").stderr == ""
    assert site.rows("SELECT site FROM jointbid_fleet.total") == [("north",)]
