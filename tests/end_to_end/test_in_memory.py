"""Backtests in memory, on the finished studies of other tests."""

from functools import partial
from pathlib import Path
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pytest
from studies import LAST, LIMITED, Study, assert_as_in_warehouse, code_blocks

import jointbid
from jointbid import InputError, Step
from jointbid.experiments.policies import stacked
from jointbid.utils.days import DAY

ON_BOOKS, AT_INDEX = pytest.mark.xdist_group("finished"), pytest.mark.xdist_group("operator")
# Without a ramp this changes no result, but it makes another battery, whose past is traded and learnt from anew.
AS_IF_ANOTHER = {"ramp_exempts_afrr": True}
LEAST_EUR = 30


@pytest.fixture(scope="module")
def project(operator):
    return jointbid.Project(operator.folder)


@pytest.mark.parametrize("settings", [{}, AS_IF_ANOTHER], ids=["stored past", "past anew"])
@pytest.mark.parametrize("name", [pytest.param("finished", marks=ON_BOOKS), pytest.param("operator", marks=AT_INDEX)])
def test_every_policy_equals_the_warehouse_on_each_day(request, name, settings):
    """The first study is on order books. The second has aFRR, a grid limit, and a learnt margin and hurdle."""
    study = request.getfixturevalue(name)
    project, policies = jointbid.Project(study.folder), study.table("policy_summary")["policy"]
    assert len(policies) > 10
    for policy in policies:
        assert_as_in_warehouse(project.backtest(policy, **settings), study)


@ON_BOOKS
@pytest.mark.release
def test_another_battery_on_order_books_earns_what_its_own_run_does(finished, tmp_path):
    other = finished.copy(tmp_path / "copy")
    other.set(capacity_mwh=20, max_import_mw=7, max_export_mw=7, initial_soc_mwh=1.25, final_soc_mwh=1.25)
    other.run()
    project = jointbid.Project(finished.folder)
    for policy in other.table("policy_summary")["policy"]:
        assert_as_in_warehouse(project.backtest(policy, hours=2, connection_mw=7), other)


def above_the_least(known):
    return [Step(block, 5, LEAST_EUR) for block in range(1, 7)]


def priced_at(known, eur):
    return [Step(block, 5, eur) for block in range(1, 7)]


class Priced:
    NAME = "As an object"

    def __init__(self, eur):
        self.eur = eur

    def offer(self, known):
        return priced_at(known, self.eur)


@AT_INDEX
def test_a_policy_can_be_a_function_an_object_or_a_file_and_is_paid_the_files_prices(project, operator, tmp_path):
    file = tmp_path / "idea.py"
    file.write_text("NAME = 'In a file'\nEUR = 30\ndef offer(known):\n  return [(b, 5, EUR) for b in range(1, 7)]")
    forms = [
        above_the_least,
        lambda known: priced_at(known, 30),
        partial(priced_at, eur=30),
        Priced(30),
        file,
        str(file),
    ]
    results = [project.backtest(form, days=LAST) for form in forms]
    prices = pd.read_csv(operator.data / f"fcr {LAST}").iloc[:, 2]
    assert 0 < (prices >= 30).sum() < 6
    for result in results:
        assert result.days["fcr_revenue_eur"].item() == pytest.approx(5 * prices[prices >= 30].sum())
        assert result.total_eur == results[0].total_eur
        assert "30" in result.source or 30 in result.constants.values(), result.policy
    assert [each.policy for each in results[:5]] == [
        "above_the_least",
        "My policy",
        "priced_at",
        *("As an object", "In a file"),
    ]


@AT_INDEX
def test_some_days_are_those_of_the_whole_and_a_lead_counts_only_the_days_that_both_have(project):
    whole, late = project.backtest("Stacked", hours=3), project.backtest("Stacked", hours=3, days=(LIMITED, None))
    pd.testing.assert_frame_equal(late.days, whole.days[-2:].reset_index(drop=True))
    assert (late.lead_over(whole)[0], late.lead_over(whole).days) == (0, 2)
    lead = project.backtest("Stacked").lead_over(project.backtest("Only FCR"))
    stored = project.table("policy_leads").query("policy == 'Stacked' and baseline == 'Only FCR'")
    assert lead[:3] == pytest.approx(tuple(stored[["lead_eur", "low_eur", "high_eur"]].iloc[0]))
    assert "looks ahead" in repr(project.backtest("CV-28").lead_over(whole))
    with pytest.raises(InputError, match="no day in common"):
        late.lead_over(project.backtest(days=LIMITED - DAY))


@AT_INDEX
def test_a_changed_constant_counts_at_once_and_a_policy_cannot_spoil_the_next(project, operator, monkeypatch):
    def spoiler(known):
        known.fcr_prices.iloc[:], known.intraday_eur.iloc[:], known.afrr_forecast.iloc[:] = 1e6, 0, 0
        known.levels_mw.clear()
        return []

    project.backtest(spoiler, days=LAST)
    assert_as_in_warehouse(usual := project.backtest("Stacked"), operator)
    variant = project.backtest(SimpleNamespace(offer=stacked.offer, offer_afrr=stacked.offer_afrr))
    assert variant.offers.drop(columns="policy").equals(usual.offers.drop(columns="policy"))
    monkeypatch.setattr(stacked, "FCR_FALL_SHARE", 2)
    assert not project.backtest("Stacked").offers.equals(usual.offers)


@AT_INDEX
def test_known_ends_at_each_gate_and_is_what_the_policy_gets(project):
    given = {}
    spy = SimpleNamespace(
        offer=lambda known: given.update(fcr=known) or [], offer_afrr=lambda known, _: given.update(afrr=known) or []
    )
    project.backtest(spy, days=LIMITED, connection_mw=9)
    for gate, fcr_days_before in (("fcr", 1), ("afrr", 0)):
        known = project.known(LIMITED, gate, connection_mw=9)
        days_before = {
            name: (LIMITED - getattr(known, name).index[-1].date()).days
            for name in ("profits_eur", "intraday_eur", "fcr_prices", "features", "afrr_prices", "day_ahead_prices")
        }
        assert list(days_before.values()) == [2, 2, fcr_days_before, 0, 1, 1]
        assert all(getattr(known, name).equals(getattr(given[gate], name)) for name in (*days_before, "afrr_forecast"))
        assert known.site.connection_mw.tolist() == [[9] * 6, [9, 9, 4, 4, 9, 9]]
    assert project.known(LIMITED, needs=[]).profits_eur.empty


def change_stored(study, model, assignment):
    with duckdb.connect(study.folder / "warehouse.duckdb") as database:
        sql = "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE starts_with(table_name, ?)"
        (table,) = database.execute(sql, [f"{model.replace('.', '__')}__"]).fetchone()
        database.execute(f"UPDATE {table} SET {assignment}")


@AT_INDEX
def test_no_result_after_the_gate_moves_an_offer_unless_the_policy_is_marked(project, operator, tmp_path):
    study = operator.copy(tmp_path / "copy")
    for model in ("raw.fcr_prices", "raw.afrr_prices"):
        change_stored(study, model, f"value = 900 / (1 + value) WHERE delivery_date = '{LAST}'")
    turned = f"intraday_profit_eur = -9 * intraday_profit_eur WHERE delivery_date >= '{LAST - DAY}'"
    change_stored(study, "intermediate.strategy_days", turned)
    changed, summary = jointbid.Project(study.folder), operator.table("policy_summary")

    def fcr_offers(each, policy):
        offers = each.backtest(policy, days=LAST).offers.query("market == 'fcr'")
        return offers[["block_number", "offer_mw", "offer_price"]].to_numpy().tolist()

    moved = {policy for policy in summary["policy"] if fcr_offers(changed, policy) != fcr_offers(project, policy)}
    assert "CV-28" in moved
    assert moved <= set(summary.query("looks_ahead")["policy"])


@AT_INDEX
def test_a_grid_limit_and_the_connection_cap_every_offer_and_schedule(project):
    only_fcr, trading = (project.backtest(name, days=LIMITED, connection_mw=7) for name in ("Only FCR", "Only IDM"))
    assert only_fcr.offers["offer_mw"].tolist() == [5, 5, 3, 3, 5, 5]
    quarters = trading.trades.loc[trading.trades.index.repeat(trading.trades["minutes"] // 15)]
    starts = quarters["delivery_start_utc"] + pd.to_timedelta(15 * quarters.groupby(level=0).cumcount(), "min")
    mw = quarters.groupby(starts.to_numpy())["quantity_mw"].sum()
    assert (mw.min(), mw.max(), mw[f"{LIMITED} 07:00" : f"{LIMITED} 12:45"].min()) == pytest.approx((-7, 7, -4))


@AT_INDEX
def test_what_would_silently_have_no_effect_gets_a_warning(project):
    misspelt = SimpleNamespace(offer=stacked.offer, offer_aFRR=stacked.offer_afrr)
    with pytest.warns(UserWarning, match="was empty|is not used|changes no backtest") as caught:
        project.backtest(misspelt, days=LAST, needs=[], trader_share=0.5)
    assert [str(each.message).partition(". ")[0] for each in caught] == [
        "trader_share changes no backtest",
        "My policy: its offer_aFRR is not used",
        "My policy read known.afrr_forecast, which was empty",
    ]


@AT_INDEX
def test_a_policys_numbers_are_kept_wherever_it_has_them(project):
    def with_default(known, eur=np.int64(44)):  # noqa: B008
        return priced_at(known, eur)

    found = [project.backtest(each, days=LAST).constants for each in (Priced(70), with_default, above_the_least)]
    assert found == [{"eur": 70}, {"eur": 44}, {"LEAST_EUR": 30}]


def fails(known):
    return known.fcr_prices["noon"]


@AT_INDEX
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"price_forecast": "mean"}, r"price_forecast: .* Use `project.compare\(price_forecast=\['mean'\]\)`"),
        ({"charge_efficiency": 0.9}, "charge_efficiency: it changes the tables that a run prepares"),
        ({"information": "delivery_day"}, "information: it changes the tables"),
        ({"policy": "Stacked", "warm_up_days": 2, "policies": ["Stacked"]}, "warm_up_days: it changes the tables"),
        ({"last_day": "2024-04-01"}, "Choose its days with `days`"),
        ({"capacty_mwh": 40}, "did you mean capacity_mwh"),
        ({"capacity_mwh": 1}, "leaves no state of charge"),
        ({"days": ("2024-03-21", LAST)}, "the scored days, which are 2024-03-29 to 2024-04-02"),
        ({"days": [LAST]}, "the first and the last"),
        ({"policy": "Stackd"}, "'Stackd' is not one of CV-28"),
        ({"policy": "gone.py"}, "there is no file gone.py"),
        ({"policy": Priced}, "Give an object of it"),
        ({"day": LAST}, "did you mean days"),
        ({"say": True}, "say: it must be a function"),
        ({"policy": 7}, "it must be a name"),
        ({"policy": fails}, r"fails, in test_in_memory.py, line \d+, for 2024-03-29: KeyError: 'noon'"),
        ({"policy": lambda known: "9-0-0-0-0-0"}, "9 MW in block 1 is above the largest offer"),
        ({"policy": fails, "needs": ["weather"]}, "needs must be a plain list of any of candidates"),
    ],
)
def test_what_cannot_be_answered_is_named(project, arguments, cause):
    with pytest.raises(InputError, match=cause):
        project.backtest(**arguments)


@AT_INDEX
def test_it_reads_any_model_holds_nothing_open_and_notices_a_change(operator, tmp_path):
    study, lines = operator.copy(tmp_path / "copy"), []
    project = jointbid.Project(study.folder)
    prices = project.table("staging.fcr_prices").query(f"delivery_date == '{LAST}'")["price_eur_per_mw"]
    assert prices.tolist() == pd.read_csv(study.data / f"fcr {LAST}").iloc[:, 2].tolist()
    with pytest.raises(InputError, match=r"It has intermediate\.afrr_forecasts"):
        project.table('intermediate.afrr_forecast"; --')

    before = project.backtest("Only FCR", days=LAST, say=lines.append)
    assert lines == ["Only FCR: 1 of 1 days"]
    change_stored(study, "raw.fcr_prices", "value = 2 * value")
    after = project.backtest("Only FCR", days=LAST)
    assert after.days["fcr_revenue_eur"].item() == pytest.approx(2 * before.days["fcr_revenue_eur"].item())

    study.set(capacity_mwh=40)
    assert project.backtest("Only IDM").settings.capacity_mwh == 40
    study.set(index_spread_eur_per_mwh=9)
    with pytest.raises(InputError, match="index_spread_eur_per_mwh has changed since the last run"):
        project.backtest()


def test_a_project_needs_a_run_first(tmp_path):
    with pytest.raises(InputError, match="Use `jointbid run` first"):
        jointbid.Project.create(tmp_path).backtest()


@AT_INDEX
def test_the_manual_goes_from_an_idea_to_a_logged_comparison_and_loads_no_library_early(operator, tmp_path):
    study = operator.copy(tmp_path / "study")
    blocks = code_blocks("python.md", "python")
    logs = next(place for place, block in enumerate(blocks) if ".log(" in block)
    early = "import sys\nassert not {'sqlmesh', 'mlflow', 'xgboost'} & sys.modules.keys()\n"
    (tmp_path / "notebook.py").write_text("".join([*blocks[:logs], early, blocks[logs], "print(lead.eur)"]))
    printed = Study(tmp_path).call("python", "notebook.py").splitlines()
    (run,) = study.mlflow_runs("backtest")
    assert (run.data.metrics["lead_eur"], run.data.params["capacity_mwh"]) == (float(printed[-1]), "40.0")
    assert (run.data.params["policy.SHARE"], run.data.tags["simulated_inputs"]) == ("0.9", "none")
    source, days = (study.mlflow().download_artifacts(run.info.run_id, name) for name in ("policy.py", "days.csv"))
    assert Path(source).read_text() in "".join(blocks)
    assert pd.read_csv(days)["total_profit_eur"].sum() == pytest.approx(run.data.metrics["total_profit_eur"])
