"""A change rebuilds what depends on it, and nothing else. SQLMesh rebuilds the models whose data hashes change."""

import contextlib

import pytest
from sqlmesh import Context

from jointbid.core import fingerprints
from jointbid.project.config_text import with_settings
from jointbid.project.scaffold import create_project

COSTLY = ("simulated_order_events", "book_snapshots", "fcr_activation", "strategy_days", "retrains")


def data_hashes(context):
    return {
        each.model.view_name: (each.fingerprint.data_hash, each.fingerprint.parent_data_hash)
        for each in context._snapshots().values()
        if each.model.view_name in COSTLY and each.model.schema_name != "marts"
    }


@pytest.fixture(scope="module")
def rebuilt_by(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rebuilds")
    create_project(folder)
    original = (folder / "config.yaml").read_text()

    def hashes(**changes):
        (folder / "config.yaml").write_text(with_settings(original, changes))
        with contextlib.chdir(folder), contextlib.closing(Context(paths=folder)) as context:
            return data_hashes(context)

    before = hashes()
    return lambda **changes: {name for name, now in hashes(**changes).items() if now != before[name]}


def test_a_classifier_setting_recomputes_no_strategy_day(rebuilt_by):
    assert rebuilt_by(max_bins=32, pool_size=2, information="delivery_day") == {"retrains"}


def test_a_battery_setting_recomputes_no_snapshot(rebuilt_by):
    assert rebuilt_by(capacity_mwh=20, power_mw=9, charge_efficiency=0.9) == {"strategy_days", "retrains"}


def test_a_solver_edit_recomputes_the_strategy_days(rebuilt_by, monkeypatch):
    read = fingerprints._statements

    def edited(module):
        edit = [fingerprints.Statement("edited = True", frozenset())]
        return read(module) | ({fingerprints.ON_IMPORT: edit} if module.endswith(".sweep") else {})

    monkeypatch.setattr(fingerprints, "_statements", edited)
    assert rebuilt_by() == {"strategy_days", "retrains"}
