"""Runs that are interrupted or spread over a cluster end with the tables of an undisturbed one."""

import os
import signal
import time

import pytest
from studies import DAYS, Study, assert_same_results

from jointbid.pipeline.staleness import forget_days

pytestmark = pytest.mark.release


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.005)


def has_logged(study, text):
    return lambda: any(text in log.read_text() for log in study.folder.glob("logs/*"))


def test_a_run_resumes_after_an_interruption_at_any_stage(finished, tmp_path):
    study = Study.create(tmp_path)
    stages = [
        (lambda: len(list(tmp_path.glob(".cache/inputs/*"))) > 5, signal.SIGKILL),
        ((tmp_path / "warehouse.duckdb.wal").exists, signal.SIGKILL),
        (has_logged(study, "into warehouse.sqlmesh__intermediate.intermediate__strategy_days"), signal.SIGINT),
        (lambda: any(tmp_path.glob("mlartifacts/*/artifacts/model")), signal.SIGKILL),
        (lambda: any(tmp_path.glob("exports/*.parquet")), signal.SIGKILL),
    ]
    for condition, number in stages:
        with study.start("jointbid", "run", JOINTBID_WORKERS="1") as process:
            wait_for(condition, process)
            if number == signal.SIGINT:
                process.send_signal(signal.SIGSTOP)
                second = study.run(code=1)
                process.send_signal(signal.SIGCONT)
                assert "already under way" in second
            process.send_signal(number)
            output = process.communicate()[0]
        assert process.returncode == (130 if number == signal.SIGINT else -number), output
    assert "intermediate.strategy_days" not in study.run()
    assert_same_results(study, finished)


def test_a_dask_cluster_gives_the_same_tables_even_if_a_worker_is_killed(finished, tmp_path):
    distributed = pytest.importorskip("distributed")
    study = finished.copy(tmp_path / "copy")
    with study.opened() as context:
        forget_days(context, "intermediate.strategy_days", set(DAYS[-3:]))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 2, "threads_per_worker": 1, **loopback}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        pids = client.run(os.getpid)
        with study.start("jointbid", "run", JOINTBID_DASK_SCHEDULER=cluster.scheduler_address) as process:
            wait_for(lambda: any(client.processing().values()), process)
            busy = client.processing()
            os.kill(pids[max(pids, key=lambda worker: len(busy[worker]))], signal.SIGKILL)
            output = process.communicate()[0]
        assert process.returncode == 0, output
        assert set(client.run(os.getpid).values()) != set(pids.values())
    assert_same_results(study, finished)
