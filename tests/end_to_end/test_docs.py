import contextlib
import runpy

import duckdb
import pytest
from studies import ROOT, code_blocks


def test_the_dictionary_and_the_lineage_are_those_of_the_models(sqlmesh_context):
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
