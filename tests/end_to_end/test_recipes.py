"""CONTRIBUTING's recipes, followed in a copy of the source. One short study shows them all."""

import os
import shutil
import subprocess
import sys
import textwrap

import pytest
from market_files import plain_text
from studies import DAYS, ROOT, Study, code_blocks

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("recipes")]


def insert(path, before, code, indent=4):
    head, mark, tail = path.read_text().partition(before)
    assert mark
    path.write_text(head + textwrap.indent(textwrap.dedent(code).strip(), " " * indent) + "\n" + mark + tail)


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "src/jointbid", package := source / "jointbid")
    (source / "docs").mkdir()
    shutil.copy(ROOT / "docs/generate.py", source / "docs")
    (source / "config.yaml").symlink_to(package / "project/template/config.yaml")

    setting, field, limit, new_input, entry = code_blocks("../CONTRIBUTING.md", "python")
    insert(package / "project/settings.py", "    shortfall_price_eur_per_mwh:", setting)
    insert(package / "site/battery.py", "\n    @property\n    def min_soc_mwh", field)
    insert(package / "site/site_day.py", "        return np.minimum(usual_mw, self.limits_mw)", limit, indent=8)
    insert(package / "markets/inputs.py", "    GRID_LIMITS,\n    TRADER", new_input)
    (own_model,) = (sql for sql in code_blocks("tables.md", "sql") if "MODEL (" in sql)
    (package / "project/template/models/marts/ours.sql").write_text(own_model.replace("weekday_profits", "ours"))
    (package / "experiments/policies/weekly.py").write_text(code_blocks("policies.md", "python")[0])
    insert(package / "project/policies.py", ")\nENTRIES =", entry)
    environment = {"PYTHONPATH": str(source)}
    subprocess.run([sys.executable, source / "docs/generate.py"], env=os.environ | environment, check=True)

    study = Study.for_operator(tmp_path_factory.mktemp("study"), "--policies", "Like last week", **environment)
    study.source, study.environment = source, environment
    study.set(derating_share=0.25, warm_up_days=8, trade_hurdle_eur_per_mwh=0)
    (study.data / "ida2").write_text(plain_text("ida2_price:DE-LU", DAYS[1], range(96), 15))
    (study.folder / "models/marts/weekday_profits.sql").write_text(own_model)
    study.call("jointbid", "run", **environment)
    return study


def test_a_setting_reaches_the_config_and_limits_trades_and_offers(followed):
    assert "derating_share: 0 " in (followed.source / "config.yaml").read_text()
    assert followed.table("soc_paths")["position_mw"].abs().max() == pytest.approx(7.5)
    assert followed.table("reserve_awards")["offer_mw"].max() == 6


def test_an_input_is_read_and_has_its_coverage(followed):
    days = followed.table("data_coverage").query("input == 'ida2_price:DE-LU'")
    assert days["status"].tolist() == ["missing", "complete", *["missing"] * 12]


@pytest.mark.parametrize("mart", ["ours", "weekday_profits"])
def test_a_mart_of_the_repository_or_of_a_project_is_exported(followed, mart):
    days = followed.table("policy_profits")
    expected = days.groupby(["policy", days["delivery_date"].dt.dayofweek])["total_profit_eur"].mean()
    assert followed.table(mart)["mean_profit_eur"].tolist() == pytest.approx(expected.tolist())
    assert "## ours" in (followed.source / "docs/dictionary.md").read_text()


def test_a_policy_is_backtested(followed):
    assert followed.table("policy_summary")["policy"].tolist() == ["Only FCR", "Only IDM", "Like last week"]
