"""A project as a team uses it: read as SQLMesh, published, and shared through PostgreSQL."""

import json
import re
import shlex
import shutil
import socket
import subprocess
import textwrap
from pathlib import Path

import psycopg
import pytest
from sqlmesh import Context
from sqlmesh.core.macros import macro
from studies import LAST, ROOT, Study, code_blocks

import jointbid
from benchmarks.postgres_server import PASSWORD
from jointbid.pipeline import variables
from jointbid.project.settings import Settings

SQLMESHS_OWN = {"start_date", "end_date", "this_model"}
SMALL = {"first_day": "2024-03-01", "last_day": "2024-03-03", "warm_up_days": 0, "policies": ["Only FCR"]}
SMALL |= {"product_minutes": 60, "solve_interval_seconds": 3600}


def test_each_model_is_in_a_file_of_its_name_or_in_a_blueprint_that_names_it(sqlmesh_context):
    blueprints = "".join(text for path in ROOT.glob("models/*/*.py") if '"""A blueprint' in (text := path.read_text()))
    for model in sqlmesh_context.models.values():
        assert list(ROOT.glob(f"models/{model.schema_name}/{model.view_name}.*")) or model.name in blueprints


def test_every_name_in_the_sql_is_a_setting_or_a_macro_that_a_search_finds():
    sql = "".join(path.read_text() for pattern in ("models/*/*.sql", "audits/*.sql") for path in ROOT.glob(pattern))
    macros = set(re.findall(r"def (\w+)|@DEF\(\s*(\w+)", "".join(map(Path.read_text, ROOT.glob("macros/*.py"))) + sql))
    known = {*Settings.model_fields, *SQLMESHS_OWN, *map("".join, macros), *map(str.lower, macro.get_registry())}
    assert {name.lower() for name in re.findall(r"@(\w+)", sql)} - known == {"def"} - known


def test_the_lineage_of_a_profit_reaches_the_raw_tables(sqlmesh_context):
    upstream = sqlmesh_context.dag.upstream(sqlmesh_context.get_model("policies.stacked").fqn)
    names = {sqlmesh_context.get_model(fqn).name for fqn in upstream}
    assert names >= {"raw.afrr_prices", "raw.frequency", "raw.grid_limits", "intermediate.afrr_forecasts"}


def test_each_mart_says_what_may_be_summed_and_has_a_key(sqlmesh_context):
    marts = [model for model in sqlmesh_context.models.values() if model.schema_name == "marts"]
    assert [each.name for each in marts if not (re.search(r"\b[Ss]um", each.description) and each.grains)] == []


@pytest.mark.slow
def test_a_new_project_loads_and_passes_its_tests_without_sqlmeshs_private_variables(tmp_path, monkeypatch):
    jointbid.Project.create(tmp_path, "operator")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(variables, "variables", lambda: pytest.fail("It asked for them"))
    result = Context(paths=tmp_path).test()
    assert (result.wasSuccessful(), result.testsRun) == (True, 7)


@pytest.mark.slow
def test_a_model_of_ones_own_may_still_read_a_derived_variable_and_a_default(tmp_path, monkeypatch):
    jointbid.Project.create(tmp_path, policies=["Only IDM"])
    config = tmp_path / "config.yaml"
    config.write_text(re.sub(r"  afrr: .*\n", "", config.read_text()))
    (tmp_path / "models/marts/mine.sql").write_text("MODEL (name marts.mine); SELECT @book_source AS a, @afrr AS b")
    monkeypatch.chdir(tmp_path)
    assert [each.this.sql() for each in Context(paths=tmp_path).get_model("marts.mine").render_query().selects] == [
        "'simulated'",
        "FALSE",
    ]


def test_git_takes_the_bids_and_limits_and_nothing_that_a_run_makes(bidden, tmp_path):
    folder = bidden.copy(tmp_path / "copy").folder
    subprocess.run(["git", "init", "-q"], cwd=folder, check=True)
    listed = subprocess.run(["git", "status", "--porcelain"], cwd=folder, capture_output=True, text=True, check=True)
    names = {line[3:].strip("/") for line in listed.stdout.splitlines() if '"' not in line}
    assert names == {"bids", "limits", "README.md", ".gitignore", ".jointbid-files.json", "config.yaml"} | {
        *("models", "macros", "audits", "tests", "policies", "forecasts", ".jointbid-id")
    }


@pytest.mark.xdist_group("operator")
def test_runs_and_bids_publish_and_the_bi_page_leads_to_the_months_revenue(operator, postgres, tmp_path, monkeypatch):
    study = operator.copy(tmp_path / "copy")
    monkeypatch.setenv("JOINTBID_PUBLISH_URL", url := postgres.new_database())
    study.run()
    study.jointbid("bid", "--day", LAST, "--policy", "Priced")
    grants, chart, fleet_grants, fleet_chart = map(textwrap.dedent, code_blocks("bi.md", "sql"))
    study.jointbid("publish", "--schema", "south")
    with psycopg.connect(url) as database:
        database.execute(grants.replace("analyst", "PUBLIC"))
        bars = {(f"{month:%m}", market): eur for month, market, eur in database.execute(chart)}
        database.execute(fleet_grants.replace("analyst", "PUBLIC"))
        by_site = {(site, f"{month:%m}"): eur for site, month, eur in database.execute(fleet_chart)}
        assert database.execute("SELECT COUNT(*) FROM jointbid.bids").fetchone() == (len(study.table("bids")),)
    own = study.table("market_revenues").query("policy == 'LCS' and item not in ('fees', 'wear', 'settlement')")
    assert bars == pytest.approx(own.groupby([own["delivery_date"].dt.strftime("%m"), "item"])["eur"].sum().to_dict())
    months = own.groupby(own["delivery_date"].dt.strftime("%m"))["eur"].sum().items()
    assert by_site == pytest.approx({(site, month): eur for month, eur in months for site in ("jointbid", "south")})

    offers = study.table("reserve_awards").query("offer_price > 0")
    hours = offers.eval("1 + (market == 'fcr') * (3 - (delivery_date.dt.day == 31) * (block_number == 1))")
    assert (offers["offer_price_eur_per_mw_h"] * hours).tolist() == pytest.approx(offers["offer_price"].tolist())

    with socket.socket() as closed:  # It is ours, and does not listen
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("JOINTBID_PUBLISH_URL", url.replace(str(postgres.port), str(closed.getsockname()[1])))
        bid = study.jointbid("bid", "--day", LAST, "--policy", "Only FCR", "--format", "json")
        for said in (study.run(), bid.stderr, study.jointbid("publish", code=1).stderr):
            assert ("Nothing was published" in said, PASSWORD[:7] in said) == (True, False)
    assert json.loads(bid.stdout)["policy"] == "Only FCR"
    assert not [path for path in study.folder.glob("logs/*") if PASSWORD[:7] in path.read_text()]


@pytest.mark.release
def test_two_people_take_a_change_through_dev_to_production(postgres, tmp_path, monkeypatch):
    author, reviewer = Study(tmp_path / "author"), Study(tmp_path / "reviewer")
    jointbid.Project.create(author.folder, **SMALL)
    (gateways,) = code_blocks("team.md", "yaml")
    gateways = gateways.replace("/srv/jointbid", str(tmp_path)).replace("5432", str(postgres.port))
    gateways = gateways.replace("sqlmesh", postgres.new_database().rpartition("/")[2])
    config = author.folder / "config.yaml"
    config.write_text(re.sub(r"gateways:.*(?=default_gateway)", gateways, config.read_text(), flags=re.DOTALL))
    monkeypatch.setenv("STATE_PASSWORD", PASSWORD)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store := postgres.new_database())
    shutil.copytree(author.folder, reviewer.folder)
    author.run()
    before = author.table("policy_summary")["total_profit_eur"]

    _, trying, promoting = ([*map(shlex.split, block.splitlines())] for block in code_blocks("team.md", "sh"))
    subprocess.run(trying[0], cwd=author.folder, check=True)
    author.call(*trying[1])
    shutil.copy(config, reviewer.folder)
    assert "total_profit_eur" in reviewer.call(*promoting[0], COLUMNS="200")
    assert "Executing model batches" not in reviewer.call(*promoting[1])
    after = reviewer.table("policy_summary")["total_profit_eur"]
    assert (after < before).all()
    assert reviewer.table("study")["refreshed_utc"].item() > author.table("study")["refreshed_utc"].item()

    from mlflow import MlflowClient

    run = MlflowClient(store).get_run(reviewer.table("tracked_runs")["mlflow_run_id"].item())
    assert (run.data.tags["environment"], run.data.metrics["profit_eur_only_fcr"]) == ("prod", after[0])

    config.write_text(config.read_text().replace(f"{tmp_path}/warehouse", "warehouse"))
    for refusal in (
        author.run(code=1),
        author.call("sqlmesh", "plan", "mine", "--include-unmodified", "--auto-apply", code=1),
    ):
        assert "set `database` to the team's file" in " ".join(refusal.split())
