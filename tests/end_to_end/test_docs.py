import contextlib
import os
import re
import runpy
import shlex

import duckdb
import pytest
from click.testing import CliRunner
from studies import ROOT, code_blocks

from jointbid.cli import main


def test_the_generated_pages_are_current(sqlmesh_context):
    for name, text in runpy.run_path(ROOT / "docs/generate.py")["pages"](sqlmesh_context).items():
        assert (ROOT / "docs" / name).read_text() == text, "Use `make docs`."


@pytest.mark.xdist_group("finished")
def test_the_example_queries_find_rows(bidden):
    queries = [sql for block in code_blocks("tables.md", "sql")[:-1] for sql in block.split(";")[:-1]]
    with contextlib.chdir(bidden.folder):
        rows = {sql: duckdb.connect().sql(sql).df() for sql in queries}
    assert len(queries) >= 4
    assert [sql for sql, found in rows.items() if found.empty] == []
    (earned,) = (found for sql, found in rows.items() if "bids.parquet" in sql)
    days = bidden.table("policy_profits").query("delivery_date == '2024-04-01' and policy in ('LCS', 'Priced')")
    assert earned["total_profit_eur"].tolist() == days["total_profit_eur"].tolist()


def test_every_link_between_pages_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            titles = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], page.name


@pytest.mark.skipif("JOINTBID_TEST_TUTORIAL" not in os.environ, reason="It backtests a real year five times")
def test_the_tutorials_commands_print_what_it_shows(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    commands = [shlex.split(line)[1:] for block in code_blocks("tutorial.md", "sh") for line in block.splitlines()]
    results = []
    for words in (words for words in commands if words != ["data"]):
        if words[0] == "fetch":
            for name in ("afrr", "day_ahead", "fcr", "forecasts", "frequency"):
                (tmp_path / "data" / name).symlink_to(shared / "market" / name)
            continue
        results.append(CliRunner().invoke(main, words, catch_exceptions=False))
        if words[0] == "report":  # The next step adds the index and IDA1
            (tmp_path / "data/intraday").symlink_to(shared / "market/intraday")
    assert [result.exit_code for result in results] == [0] * 10
    printed = "".join(result.stdout for result in results).splitlines()
    shown = "".join([*code_blocks("tutorial.md", "text"), *code_blocks("../README.md", "text")]).splitlines()
    assert [line for line in shown if line not in printed and line != " ..."] == []
