"""What follows from a study's policies: whether features are read, and whether FCR's forecast is stored."""

import pytest
from studies import Study

from jointbid.pipeline.derivation import derive
from jointbid.project.config import read_settings, setting_warnings
from jointbid.project.scaffold import create_project


@pytest.fixture
def study(tmp_path):
    create_project(tmp_path)
    (tmp_path / "policies").mkdir(exist_ok=True)
    return Study(tmp_path)


@pytest.mark.parametrize(
    ("policy", "groups", "own_code", "named"),
    [
        ("Priced", None, "", None),
        ("Priced", ["prices", "fcr_trend"], "", "fcr_trend"),
        ("Priced", ["prices", "calendar"], "NEEDS = []", "prices, calendar"),
        ("Priced", ["fcr_trend"], "NEEDS = ['features']", None),
        ("LCS", ["fcr_trend"], "", None),
    ],
)
def test_chosen_groups_of_features_that_no_policy_reads_get_a_warning(study, policy, groups, own_code, named):
    study.set(policies=[policy], **({"feature_groups": groups} if groups else {}))
    if own_code:
        (study.folder / "policies/own.py").write_text(own_code)
    found = [text.partition(", so")[0] for text in setting_warnings(study.folder) if "feature_groups" in text]
    assert found == [f"feature_groups: no policy of this study reads {named}"] * bool(named)


@pytest.mark.parametrize(
    ("changes", "own_code", "is_stored"),
    [
        ({"policies": ["Priced"]}, "", False),
        ({"policies": ["Value"]}, "", True),
        ({"policies": ["Priced"], "afrr": True}, "", True),
        ({"policies": ["Priced"]}, "from jointbid.experiments.policies.forecasts import expected_fcr_prices", True),
    ],
)
def test_the_forecast_of_fcr_is_stored_only_where_it_is_used(study, changes, own_code, is_stored):
    study.set(**changes)
    (study.folder / "policies/_helper.py").write_text(own_code)
    assert derive(read_settings(study.folder), study.folder)["needs_fcr_forecasts"] is is_stored
