"""Opening a project after a kill, or on a full disk."""

import logging
from pathlib import Path

import duckdb
import pytest

from jointbid.pipeline import opening
from jointbid.pipeline.progress import RunConsole
from jointbid.utils.errors import InputError


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gateway = "gateways: {local: {connection: {type: duckdb, database: warehouse.duckdb}}}"
    Path("config.yaml").write_text(f"{gateway}\nmodel_defaults: {{dialect: duckdb}}")


def environments():
    with opening.open_project(RunConsole(quiet=True)) as context:
        return context.state_sync.get_environments()


def test_a_state_whose_creation_was_killed_is_made_again_and_a_whole_one_is_kept():
    opening.WAREHOUSE.touch()
    assert environments() == []
    with duckdb.connect(opening.WAREHOUSE) as database:
        database.execute("DELETE FROM sqlmesh._versions")  # It is written last
    assert environments() == []
    with duckdb.connect(opening.WAREHOUSE) as database:
        database.execute("CREATE TABLE sqlmesh.mark AS SELECT 1")
    with opening.open_project(RunConsole(quiet=True)) as context:
        assert context.engine_adapter.fetchall("FROM sqlmesh.mark") == [(1,)]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full")
def test_a_full_disk_gives_one_message_and_no_traceback(monkeypatch, capsys):
    monkeypatch.setattr(
        opening, "configure_logging", lambda **_: logging.getLogger().addHandler(logging.FileHandler("/dev/full"))
    )
    with pytest.raises(InputError, match=r"^The disk is full"), opening.open_project(RunConsole(quiet=True)):
        Path("/dev/full").write_text("x")
    assert capsys.readouterr().err == ""
