"""New projects, through the commands that users type."""

import pandas as pd
import pytest
from studies import Study, days_computed

pytestmark = pytest.mark.release


def test_a_short_simulated_study_says_why_it_has_no_policies_and_then_grows(tmp_path):
    study = Study(tmp_path)
    study.call("jointbid", "init", ".", "--from", "2023-10-28", "--to", "2023-10-29")
    output = study.run()
    assert "No policies yet: the days before 2023-12-13 fill the training window of 45 days" in output
    assert "SIMULATED: order-books, frequency" in output
    profits = study.table("daily_profits")
    assert profits.groupby("delivery_date")["solves"].agg(set).tolist() == [{1695}, {1755}]
    assert (set(profits["order_book_source"]), len(study.table("policy_profits"))) == ({"simulated"}, 0)

    study.jointbid("report")
    page = (tmp_path / "report.html").read_text()
    assert ("No policy has chosen yet" in page, page.count(">simulated inputs<")) == (True, 2)

    assert set(
        days_computed(study.jointbid("run", "--to", "2023-10-30", "--verbose", JOINTBID_VERBOSE="0").output).values()
    ) == {1}
    assert 'last_day: "2023-10-30"  ' in (tmp_path / "config.yaml").read_text()
    pd.testing.assert_frame_equal(study.table("daily_profits")[: len(profits)], profits)


def test_plain_sqlmesh_names_a_bad_setting_or_file(tmp_path):
    study = Study.create(tmp_path)
    study.set(capacity_mwh=3)
    assert "capacity_mwh: 3 leaves no state of charge" in study.call("sqlmesh", "plan", code=1)
    study.set(capacity_mwh=10)
    (study.data / "cut.gz").write_bytes(b"\x1f\x8b")
    output = study.call("sqlmesh", "plan", "--auto-apply", "--no-prompts", "--no-diff", code=1)
    assert ("cut.gz: cannot be read" in output, 'File "' in output) == (True, False)
