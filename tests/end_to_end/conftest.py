import json
from datetime import date

import pytest
from studies import Study

from jointbid.bidding.bid import gate
from jointbid.markets import clock


@pytest.fixture(scope="session")
def operator(tmp_path_factory):
    """The preset operator with every policy, after one run. Its tests share the group `operator`."""
    study = Study.for_operator(tmp_path_factory.mktemp("operator"))
    study.output = study.run()
    return study


@pytest.fixture(scope="session")
def bidden(finished, tmp_path_factory):
    """A moved copy of the finished study, with two bids made in time for a day that has a search."""
    study = finished.copy(tmp_path_factory.mktemp("bidden") / "moved")
    with pytest.MonkeyPatch.context() as patch:
        real_today = clock.today()
        patch.setattr(clock, "now", lambda: gate(date(2024, 4, 1)).replace(hour=7))
        patch.setattr(clock, "today", lambda: real_today)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        study.bids = {
            policy: json.loads(
                study.jointbid("bid", "--day", "2024-04-01", "--policy", policy, "--format", "json").stdout
            )
            for policy in ("LCS", "priced")
        }
    return study
