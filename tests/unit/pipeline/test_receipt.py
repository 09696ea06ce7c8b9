from pathlib import Path

import pytest

from jointbid.pipeline.receipt import Receipt, data_digest, keeping_receipt, sources_digest, valid_receipt

FILES = ["config.yaml", "models/marts/a.sql", "policies/_helper.py", "warehouse.duckdb", "exports/a.parquet", "data/a"]


def write(name, text="x"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.fixture(autouse=True)
def after_a_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in FILES:
        write(name, "{{ env_var('SIZE') }}")
    Receipt(sources_digest(), "data", data_digest("data"), "results", []).write()


def holds():
    return bool((receipt := valid_receipt()) and receipt.has_same_data)


@pytest.mark.parametrize("name", [*FILES, "data/new/b", "macros/new.py", "bids/1.json", ".cache/receipt.json"])
def test_any_file_that_a_run_looks_at_voids_it(name):
    write("logs/later.log")
    assert holds()
    write(name)
    assert not holds()


@pytest.mark.parametrize("name", ["SQLMESH__VARIABLES__POWER_MW", "SIZE"])
def test_so_does_a_setting_in_the_environment(monkeypatch, name):
    monkeypatch.setenv(name, "5")
    assert not holds()


def test_a_bid_keeps_a_valid_receipt_and_does_not_mend_a_void_one():
    for was_valid in (True, False):
        with keeping_receipt():
            write("bids/1.json", str(was_valid))
        assert holds() == was_valid
        write("warehouse.duckdb")
