"""Commands that want the same project at once."""

import subprocess
import sys
import threading
from pathlib import Path

import pytest
from studies import Study

import jointbid
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.project.folder import inside, inside_after_bids, turn
from jointbid.utils.errors import InputError


def test_a_bid_that_waits_comes_before_the_next_step_of_a_comparison(tmp_path):
    order, is_waiting = [], threading.Event()

    def bid():
        with turn(tmp_path, 60, lambda line: is_waiting.set()), turn(tmp_path, 0), inside(tmp_path):
            order.append("bid")

    for step in range(2):
        with inside_after_bids(tmp_path):
            order.append(step)
            if not step:
                (thread := threading.Thread(target=bid)).start()
                assert is_waiting.wait(60)
    thread.join()
    assert order == [0, "bid", 1]


def test_waiting_ends_in_a_message_and_holds_nobody_up(tmp_path):
    with (
        inside(tmp_path),
        pytest.raises(InputError, match=r"already under way\. It has not ended"),
        turn(tmp_path, 0.1),
    ):
        pass
    with inside_after_bids(tmp_path):
        assert Path.cwd() == tmp_path


@pytest.mark.slow
def test_a_client_that_holds_the_warehouse_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gateway = "gateways: {local: {connection: {type: duckdb, database: warehouse.duckdb}}}"
    Path("config.yaml").write_text(f"{gateway}\nmodel_defaults: {{dialect: duckdb}}")
    idle = "import duckdb; held = duckdb.connect('warehouse.duckdb'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", idle], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        with pytest.raises(InputError, match=rf"python.* \(PID {client.pid}\)"), open_project(RunConsole(quiet=True)):
            pass
        client.communicate(b"\n")


def test_many_scenarios_need_an_option_and_the_refusal_gives_their_time(tmp_path):
    jointbid.Project.create(tmp_path)
    seeds = ",".join(map(str, range(51)))
    refusal = Study(tmp_path).jointbid("compare", "--vary", f"simulation_seed={seeds}", code=1).stderr
    assert "51 scenarios, which should take about" in refusal
    assert ("add --yes" in refusal, (tmp_path / "warehouse.duckdb").exists()) == (True, False)
