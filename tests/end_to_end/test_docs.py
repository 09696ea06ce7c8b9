import contextlib
import re
import runpy

import duckdb
import pytest
from studies import ROOT, code_blocks


def test_the_generated_pages_are_current(sqlmesh_context):
    for name, text in runpy.run_path(ROOT / "docs/generate.py")["pages"](sqlmesh_context).items():
        assert (ROOT / "docs" / name).read_text() == text, "Use `make docs`."


@pytest.mark.xdist_group("finished")
def test_the_example_queries_find_rows(bidden):
    queries = [sql for block in code_blocks("tables.md", "sql") for sql in block.split(";")[:-1]]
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
