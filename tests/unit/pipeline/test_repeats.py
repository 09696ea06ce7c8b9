import pytest
from sqlmesh import Context
from sqlmesh.core.config import Config, DuckDBConnectionConfig, ModelDefaultsConfig

from jointbid.pipeline.repeats import without_repeats

MODELS = {
    "days": "INCREMENTAL_BY_TIME_RANGE (time_column day)); SELECT UNNEST(GENERATE_SERIES(@start_date, @end_date, "
    "INTERVAL 1 DAY))::DATE AS day, 1 AS one",
    "all_days": "VIEW); SELECT * FROM mine.days",
    "dated": "VIEW); SELECT @execution_ds AS newest FROM mine.all_days LIMIT 1",
}


def plan(folder, last_day, one="1 AS one", **options):
    (folder / "models").mkdir(exist_ok=True)
    for name, text in MODELS.items():
        head = f"MODEL (name mine.{name}, start '2024-01-01', end '{last_day}', kind "
        (folder / f"models/{name}.sql").write_text(head + text.replace("1 AS one", one))
    connection = DuckDBConnectionConfig(database=str(folder / "db.duckdb"))
    config = Config(default_connection=connection, model_defaults=ModelDefaultsConfig(dialect="duckdb"))
    with without_repeats():
        context = Context(paths=folder, config=config)
        context.plan(auto_apply=True, no_prompts=True, run=True, execution_time=f"2024-02{last_day[-3:]}", **options)
    return context.engine_adapter.fetchone


@pytest.mark.slow
def test_views_show_a_new_day_and_a_new_column_still_arrives(tmp_path):
    plan(tmp_path, "2024-01-02")
    fetch = plan(tmp_path, "2024-01-03")
    assert fetch("SELECT COUNT(*), MAX(newest) FROM mine.all_days, mine.dated") == (3, "2024-02-03")
    # A change of metadata on top of a new column that production has not had yet
    wider = "1 AS one, 2 AS two"
    plan(tmp_path, "2024-01-03", wider, environment="dev", forward_only=True, start="2024-01-01")
    plan(tmp_path, "2024-01-04", wider, environment="dev", forward_only=True, start="2024-01-01")
    assert plan(tmp_path, "2024-01-04", wider)("SELECT COUNT(*), SUM(two) FROM mine.all_days") == (4, 2)
