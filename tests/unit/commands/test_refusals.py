from contextlib import chdir

import pytest
from studies import Study

from jointbid.inputs.check import check_inputs
from jointbid.project.config import load_settings
from jointbid.project.scaffold import create_project
from jointbid.utils.errors import InputError


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, [], "stale. It ends on 2024-05-09"),
        ({}, ["--day", "2024-05-12"], "jointbid run --to 2024-05-10"),
        ({}, ["--day", "2024-04-15"], "the days before 2024-04-16 fill the training window"),
        ({}, ["--day", "2199-01-01"], "The latest day that can be bid for is tomorrow"),
        ({"information": "delivery_day"}, [], "under `information: delivery_day`"),
        ({}, ["--policy", "CV-28"], "not one of those that can bid"),
        ({}, ["--without", "luck"], "'luck' is not one of"),
    ],
)
def test_a_day_out_of_reach_is_refused(tmp_path, changes, arguments, message):
    create_project(tmp_path)
    Study(tmp_path).set(**changes)
    assert message in Study(tmp_path).jointbid("bid", *arguments, code=1).stderr
    assert not (tmp_path / "bids").exists()


def test_a_study_with_afrr_and_none_of_its_prices_stops(tmp_path):
    create_project(tmp_path, changes={"afrr": True, "afrr_price_source": "files", "data_dir": "data"})
    (tmp_path / "data").mkdir()
    with chdir(tmp_path), pytest.raises(InputError, match="data holds no afrr prices from 2024-03-01"):
        check_inputs(load_settings(tmp_path))
