"""A change rebuilds what depends on it, and nothing else. SQLMesh rebuilds the models whose data hashes change."""

import contextlib
import json
import shutil

import pytest
from sqlmesh import Context
from studies import ROOT, Study

from jointbid.inputs.simulator import fair_prices
from jointbid.project.config import read_settings
from jointbid.project.config_text import with_settings
from jointbid.project.reach import IN_MEMORY
from jointbid.project.scaffold import create_project
from jointbid.python_models.market_tables import AfrrTables, tables_of_study
from jointbid.research.prepared import TABLE_OF_NEED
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


OTHER_VALUES = {
    "auction_limit_eur_per_mwh": 7,
    **{"solar_mwp": 9, "solar_premium_eur_per_mwh": 5, "solar_yields_to_reserves": True},
    **dict.fromkeys(("reserve_wear", "reserve_counts_losses", "ramp_exempts_afrr", "order_rules"), False),
    **{"power_mw": 12, "capacity_mwh": 30, "initial_soc_mwh": 12, "final_soc_mwh": 13, "cycles_per_day": 1},
    **{"min_soc_share": 0.05, "max_soc_share": 0.9, "degradation_eur_per_mwh": 9, "max_ramp_mw_per_minute": 2},
    **{"max_import_mw": 11, "max_export_mw": 9, "max_fcr_share": 0.7, "max_afrr_share": 0.5, "lot_mw": 0.2},
    **{"fcr_reserve_minutes": 20, "afrr_reserve_minutes": 30, "fcr_levels_mw": [0, 2, 4], "solver": "milp"},
    **{"strategies": ["4-4-4-*-*-*"], "fee_eur_per_mwh": 1, "trade_hurdle_eur_per_mwh": "auto"},
    **{"shortfall_price_eur_per_mwh": 99, "surplus_price_eur_per_mwh": 9, "index_seen": "at_close"},
    **{"max_uncovered_share": 0.5, "price_impact_eur_per_mwh_per_mw": 1, "max_live_price_eur_per_mwh": 500},
    **{"pool_size": 2, "correlation_limit": 0.5, "validation_folds": 2, "fold_days": 9, "max_bins": 8},
    **{"search_candidates": 2, "search_every_days": 9, "classifier_seed": 7, "stacked_method": "plain"},
    **{name: [1] for name in IN_MEMORY if name.startswith("grid_")},
    "policies": ["LCS", "Stacked"],
}
# `Prepared.obstacles` sends these to a plan where they matter.
CHECKED_ONE_BY_ONE = {"information", "feature_groups", "warm_up_days", "window_days", "afrr", "corridor_margin_mwh"}


def test_no_setting_that_a_backtest_in_memory_takes_can_change_a_table_that_it_reads(tmp_path):
    assert OTHER_VALUES.keys() == IN_MEMORY - CHECKED_ONE_BY_ONE
    create_project(tmp_path, "operator", changes={"solar_mwp": 15})
    read = {*tables_of_study(read_settings(tmp_path)).values(), *AfrrTables(), *TABLE_OF_NEED.values()}
    read = read - {"", "staging.trading_settings"} | {"staging.fcr_prices", "staging.energy_prices"}

    def versions():
        with contextlib.chdir(tmp_path), contextlib.closing(Context(paths=tmp_path)) as context:
            return {each.model.name: each.fingerprint.to_version() for each in context._snapshots().values()}

    before = versions()
    Study(tmp_path).set(**OTHER_VALUES)
    changed = {name for name, version in versions().items() if version != before.get(name)}
    assert (read <= before.keys(), read & changed, "policies.stacked" in changed) == (True, set(), True)


HASHES = """
import json
from sqlmesh import Context
snapshots = Context(paths=".")._snapshots().values()
print(json.dumps({s.model.name: s.fingerprint.to_version() for s in snapshots if s.model.kind.is_incremental
                  or s.model.schema_name == "policies"}))
"""


@pytest.mark.release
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
