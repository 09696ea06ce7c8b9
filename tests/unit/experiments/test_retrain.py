import json
from datetime import date
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
from toy_retrains import TODAY, protocol, toy_market

from jointbid.experiments import search
from jointbid.experiments.classifier import GRID, Hyperparameters
from jointbid.experiments.correlation import uncorrelated_columns
from jointbid.experiments.record.tracking import Study, tracking_uri
from jointbid.experiments.retrain import retrain_days
from jointbid.experiments.search import best_candidate, draw_candidates, validation_profits_eur, walk_forward_folds
from jointbid.utils import environment
from jointbid.utils.days import DAY, days_between


def test_the_grid_is_the_papers():
    papers = {  # From its section on the classifier
        "eta": {0.01, 0.05, 0.1},
        "gamma": {0, 0.5, 1, 2},
        "subsample": {0.8, 1},
        "colsample_bytree": {0.8, 1},
        "max_depth": {3, 4, 5},
        "n_estimators": {200, 400},
    }
    assert {name: {getattr(point, name) for point in GRID} for name in Hyperparameters._fields} == papers
    assert len(set(GRID)) == len(GRID) == 288


def test_the_papers_first_out_of_sample_day_and_its_window():
    paper = protocol(first_day=date(2023, 1, 1), window_days=240)
    assert paper.first_choice_day == date(2023, 8, 30)
    assert paper.window(date(2023, 8, 30)) == (date(2023, 1, 1), date(2023, 8, 28))
    ahead = protocol(window_days=240, information="delivery_day")
    assert ahead.window(date(2023, 8, 30)) == (date(2023, 1, 2), date(2023, 8, 29))


def test_folds_are_the_last_days_in_order():
    assert [(fold.start, fold.stop) for fold in walk_forward_folds(240, 5, 15)] == [
        (165, 180), (180, 195), (195, 210), (210, 225), (225, 240)
    ]  # fmt: skip


def test_a_search_draws_different_points_and_includes_the_last_best():
    candidates = draw_candidates(20, 1, TODAY, GRID[5])
    assert (len(set(candidates)), candidates[0]) == (21, GRID[5])
    assert candidates != draw_candidates(20, 1, TODAY + DAY, GRID[5])


def test_validation_is_scored_by_profit():
    sign = np.arange(40) % 2
    profits = np.column_stack([np.where(sign, 1, 70), np.where(sign, 30, 2)]).astype(float)
    candidates = [Hyperparameters(0.1, 0, 1, 1, 3, 200)]
    scores = validation_profits_eur(sign[:, None] * 1.0, profits, walk_forward_folds(40, 2, 4), candidates, 16, 1)
    assert scores.tolist() == [4 * 70 + 4 * 30]


def test_a_search_that_drops_the_hopeless_finds_what_scoring_all_finds(monkeypatch):
    fits = []

    def by_chance(features, profits, fold, candidate, max_bins, seed):
        fits.append(candidate)
        choices = np.random.default_rng([seed, fold.start, GRID.index(candidate)]).integers(3, size=2)
        return np.eye(3)[choices]

    monkeypatch.setattr(search, "_fold_probabilities", by_chance)
    for seed in range(20):
        profits = np.random.default_rng(seed).choice([-10.0, 0.0, 30.0], (12, 3))  # So that there are ties
        given = (profits, profits, walk_forward_folds(12, 5, 2), GRID[:12], 16, seed)
        scores = validation_profits_eur(*given)
        assert best_candidate(*given) == (GRID[scores.argmax()], scores.max())
    assert len(fits) - 20 * 60 < 0.8 * 20 * 60


def test_the_filter_matches_pandas_and_copes_with_gaps_and_constants():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((80, 3)) @ rng.standard_normal((3, 40)) + 0.1 * rng.standard_normal((80, 40))
    features[rng.random(features.shape) < 0.1] = np.nan
    features[:, 0], features[:, 1] = 7, np.nan
    correlation, expected = pd.DataFrame(features).corr().abs(), []
    for column in range(2, 40):
        if all(correlation[column][other] <= 0.94 for other in expected):
            expected.append(column)
    assert uncorrelated_columns(features, 0.94) == expected
    assert 3 < len(expected) < 30


@pytest.mark.parametrize(("winners", "pool_size"), [("a", 3), ("c", 1), ("ac", 3), ("ac", 2), ("abc", 3)])
def test_the_classifier_learns_with_one_two_or_three_classes(winners, pool_size):
    features, profits = toy_market(winners)
    retrains = retrain_days(features, profits, days_between(TODAY, TODAY + 3 * DAY), protocol(pool_size=pool_size))
    assert [each.choice for each in retrains] == profits.idxmax(axis=1)[str(TODAY) :][:4].tolist()
    assert [sum(each.probabilities) for each in retrains] == pytest.approx([1] * 4)


def test_a_window_without_any_varying_feature_still_gives_a_choice():
    features, profits = toy_market("c")
    (retrain,) = retrain_days(features * np.nan, profits, [TODAY], protocol())
    assert retrain.choice == "c"


@pytest.mark.parametrize(("information", "moves"), [("gate_closure", False), ("delivery_day", True)])
def test_only_delivery_day_sees_the_label_of_the_day_before(information, moves):
    features, profits = toy_market()
    (before,) = retrain_days(features, profits, [TODAY], protocol(information=information))
    profits.loc[str(TODAY - DAY) :, "d"] = 1e6
    features.loc[str(TODAY + DAY) :] = -5
    (after,) = retrain_days(features, profits, [TODAY], protocol(information=information))
    assert (after.training.window_best == "d") == moves
    assert (before.probabilities != after.probabilities) == moves


@pytest.mark.parametrize(("every", "searches"), [(1, 5), (3, 2)])
def test_results_do_not_depend_on_batches_or_workers(monkeypatch, every, searches):
    features, profits = toy_market()
    days, rules = days_between(TODAY, TODAY + 4 * DAY), protocol(search_every_days=every, search_candidates=1)
    whole = retrain_days(features, profits, days, rules)
    monkeypatch.setenv("JOINTBID_WORKERS", "1")
    parts = retrain_days(features, profits, days[:2], rules)
    parts += retrain_days(features, profits, days[2:], rules, parts[-1].search)
    assert [(each.search, each.probabilities) for each in whole] == [(e.search, e.probabilities) for e in parts]
    assert len({each.search.day for each in whole}) == searches


def test_mlflow_holds_one_run_for_each_retrain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = {"study_name": "it's a study", "information": "gate_closure", "order_book_source": "simulated"}
    (retrain,) = retrain_days(*toy_market(), [TODAY], protocol())
    study = Study("key", settings)
    run_id = study.record(retrain)
    assert Study("key", settings).record(retrain) == run_id

    run = study.client.get_run(run_id).data
    assert (run.tags["mlflow.parentRunId"], run.tags["simulated_inputs"]) == (study.run_id, "order_book")
    assert run.params["pool"] == ",".join(retrain.training.pool)
    assert "study_name" not in run.params
    assert study.client.get_run(study.run_id).data.params["study_name"] == "it's a study"
    assert run.metrics[f"probability_{retrain.choice}"] == max(retrain.probabilities)
    importance = mlflow.artifacts.download_artifacts(
        run_id=run_id, artifact_path="feature_importance.json", tracking_uri=tracking_uri()
    )
    assert next(iter(json.loads(Path(importance).read_text()))) == "sign"
    booster = mlflow.xgboost.load_model(study.client.download_artifacts(run_id, "model"))
    assert booster.inplace_predict(retrain.training.todays_features)[0].tolist() == retrain.probabilities

    (corrected,) = retrain_days(*toy_market(seed=1), [TODAY], protocol())
    new_id = study.record(corrected)
    assert {each.info.run_id for each in study.client.search_runs([study.experiment_id])} == {study.run_id, new_id}


@pytest.mark.slow
def test_on_a_shared_server_no_laptop_deletes_or_takes_anothers_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path / 'shared.db'}")
    (features, profits), studies, runs = toy_market(), [], []
    for warehouse, factor in (("one", 1), ("other", 2), ("one", 3)):  # The last may be a copy of the first
        monkeypatch.setattr(environment.state, "warehouse", warehouse)
        study = Study("key", {"study_name": "same", "information": "gate_closure"})
        runs += map(study.record, retrain_days(features, factor * profits, [TODAY], protocol()))
        studies.append(study.run_id)
    found = [study.client.get_run(run_id) for run_id in runs]
    assert [(run.info.lifecycle_stage, "replaced" in run.data.tags) for run in found] == [
        ("active", True),
        ("active", False),
        ("active", False),
    ]
    assert studies[0] == studies[2] != studies[1]
