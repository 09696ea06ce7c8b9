import json

import pytest
from studies import ROOT, Study

from jointbid.project import upgrade
from jointbid.project.scaffold import create_project

CHANGED, UNCHANGED = "models/marts/policy_summary.sql", "macros/fcr_activation.py"


def test_a_new_project_needs_no_upgrade_whatever_its_owner_edits(tmp_path):
    create_project(tmp_path)
    (tmp_path / CHANGED).write_text("mine")
    (tmp_path / UNCHANGED).unlink()
    assert upgrade.upgrade_if_safe(tmp_path) is None


def test_an_edit_to_a_file_that_the_release_has_not_changed_stays_in_place(tmp_path):
    create_project(tmp_path)
    record = json.loads((tmp_path / upgrade.RECORD).read_text())
    (tmp_path / upgrade.RECORD).write_text(json.dumps(record | {CHANGED: "older"}))
    for name in (CHANGED, UNCHANGED):
        (tmp_path / name).write_text("mine")
    assert f"because you have edited {CHANGED}." in upgrade.upgrade_if_safe(tmp_path)
    upgrade.apply_upgrade(tmp_path, upgrade.plan_upgrade(tmp_path))
    assert [(tmp_path / name).read_text() for name in (CHANGED, UNCHANGED)] == [(ROOT / CHANGED).read_text(), "mine"]


@pytest.mark.parametrize("version", ["0.1", "0.2"])
def test_an_edit_is_never_lost(tmp_path, version):
    study = Study.of_release(version, tmp_path)
    for name in (CHANGED, "models/mine.sql"):
        (tmp_path / name).write_text("mine")
    assert f"because you have edited {CHANGED}." in upgrade.upgrade_if_safe(tmp_path)
    assert not (tmp_path / "models/marts/policy_trades.sql").exists()
    if version == "0.1":
        assert "`jointbid upgrade` and `jointbid run`" in study.jointbid("report", code=1).stderr
    study.set(auctions=["day_ahead"])
    assert "models are older than `auctions`" in study.run(code=1)

    study.jointbid("upgrade")
    assert (tmp_path / CHANGED).read_text() == (ROOT / CHANGED).read_text()
    kept = [*tmp_path.glob(f"{CHANGED}.mine-*"), tmp_path / "models/mine.sql"]
    assert [path.read_text() for path in kept] == ["mine"] * 2
    assert upgrade.upgrade_if_safe(tmp_path) is None
