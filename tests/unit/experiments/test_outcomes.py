"""The labels of a study's MLflow runs."""

import pytest

from jointbid.experiments.record.outcomes import log_simulated_inputs, study_run
from jointbid.experiments.record.store import Store

SETTINGS = {"study_name": "site", "information": "gate_closure", "missing_frequency": "simulate"}


@pytest.mark.slow
def test_frequency_is_called_simulated_only_while_some_day_lacks_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store, tags = Store(), []
    for in_marts in ("none", "frequency", "none"):
        log_simulated_inputs(store, [study_run(store, "key", SETTINGS)], SETTINGS, in_marts)
        tags.append(study_run(store, "key", SETTINGS).data.tags["simulated_inputs"])
    assert tags == ["none", "frequency on days without files", "none"]
