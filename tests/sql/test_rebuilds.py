"""A change rebuilds what depends on it, and nothing else. SQLMesh rebuilds the models whose data hashes change."""

import contextlib
import json
import shutil

import pytest
from sqlmesh import Context
from studies import ROOT, Study

from jointbid.inputs.simulator import fair_prices
from jointbid.project.config_text import with_settings
from jointbid.project.scaffold import create_project
from jointbid.utils import fingerprints

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("rebuilds")]
COSTLY = ("simulated_order_events", "book_snapshots", "fcr_activation", "strategy_days", "retrains")
FROM_FILES = {"data_dir": ".", **{f"{name}_source": "files" for name in ("order_book", "frequency", "fcr_price")}}


@pytest.fixture(scope="module")
def hashes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rebuilds")
    create_project(folder)
    original = (folder / "config.yaml").read_text()

    def data_hashes(**changes):
        (folder / "config.yaml").write_text(with_settings(original, changes))
        with contextlib.chdir(folder), contextlib.closing(Context(paths=folder)) as context:
            return {
                (each.model.view_name, each.fingerprint.data_hash, each.fingerprint.parent_data_hash)
                for each in context._snapshots().values()
                if each.model.view_name in COSTLY and each.model.schema_name != "marts"
            }

    data_hashes.of_demo = data_hashes()
    return data_hashes


def rebuilt(before, after):
    return {name for name, *_ in after - before}


@pytest.fixture
def edit(monkeypatch):
    """As if a statement had been added to each module whose name holds one of the words."""
    read = fingerprints._statements

    def add_statement(*words):
        added = {fingerprints.ON_IMPORT: [fingerprints.Statement(f"edited = {words}", frozenset())]}
        monkeypatch.setattr(
            fingerprints,
            "_statements",
            lambda module: read(module) | (added if any(w in module for w in words) else {}),
        )

    return add_statement


def test_a_classifier_setting_recomputes_no_strategy_day(hashes):
    assert rebuilt(hashes.of_demo, hashes(max_bins=32, pool_size=2, information="delivery_day")) == {"retrains"}


def test_a_battery_setting_or_an_auction_recomputes_no_snapshot(hashes):
    after = hashes(capacity_mwh=20, power_mw=9, charge_efficiency=0.9, auctions=["ida1"])
    assert rebuilt(hashes.of_demo, after) == {"strategy_days", "retrains"}


def test_a_solver_edit_recomputes_the_strategy_days(hashes, edit):
    edit(".sweep")
    assert rebuilt(hashes.of_demo, hashes()) == {"strategy_days", "retrains"}


def test_code_that_leaves_the_inputs_values_as_they_were_recomputes_nothing(hashes, edit):
    from_files = hashes(**FROM_FILES)
    edit(".readers", ".inventory", ".overlaps", ".simulator", "markets.inputs", "project.settings")
    assert (hashes(), hashes(**FROM_FILES)) == (hashes.of_demo, from_files)


def test_a_simulator_edit_that_changes_the_books_recomputes_them_and_not_the_frequency(hashes, edit, monkeypatch):
    edit(".fair_prices")
    monkeypatch.setattr(fair_prices, "SPIKE_EUR", 251)
    assert rebuilt(hashes.of_demo, hashes()) == set(COSTLY) - {"fcr_activation"}


def test_no_model_that_works_by_the_day_is_redone_for_a_new_last_day(sqlmesh_context):
    models, upstream = sqlmesh_context.models, sqlmesh_context.dag.upstream
    above = {fqn for each in models.values() if each.kind.is_incremental for fqn in upstream(each.fqn)}
    assert len(above) > 30
    assert [fqn for fqn in above if models[fqn].is_sql and "@last_day" in models[fqn].query.sql()] == []


HASHES = """
import json
from sqlmesh import Context
snapshots = Context(paths=".")._snapshots().values()
print(json.dumps({s.model.name: s.fingerprint.to_version() for s in snapshots if s.model.kind.is_incremental
                  or s.model.schema_name == "policies"}))
"""


def test_a_new_built_in_policy_or_a_new_description_backtests_no_other_policy(tmp_path):
    """In a copy of the source. The new one goes to the head of the list, which moves all others."""
    shutil.copytree(ROOT / "src/jointbid", package := tmp_path / "source/jointbid")
    study, environment = Study(tmp_path / "study"), {"PYTHONPATH": str(tmp_path / "source")}
    create_project(study.folder, "operator")
    study.add_policy()
    before = json.loads(study.call("python", "-c", HASHES, **environment).splitlines()[-1])

    listed = package / "project/policies.py"
    new = '_ENTRIES = (\n    Entry("New", "new", "As Value", "value:offer", (CANDIDATES,)),'
    listed.write_text(listed.read_text().replace("_ENTRIES = (", new).replace("Trading alone", "No reserves"))
    after = json.loads(study.call("python", "-c", HASHES, **environment).splitlines()[-1])
    assert sum(name.startswith("policies.") for name in before) == 13
    assert {name for name in after if after[name] != before.get(name)} == {"policies.new"}
