"""Run the project's SQL models on small tables, outside any plan."""

import duckdb
from sqlglot import exp


class Sandbox:
    def __init__(self, context, day, last_day=None, **settings):
        self.context, self.span = context, {"start": str(day), "end": str(last_day or day)}
        self.variables = {**context.config.variables, **settings}
        self.database = duckdb.connect()
        for schema in ("raw", "staging", "intermediate", "policies", "marts"):
            self.database.execute(f"CREATE SCHEMA {schema}")
        self.database.execute("CREATE TABLE marts.study AS SELECT 'made-up prices' AS rests_on")

    def give(self, name, frame):
        self.database.execute(f"DROP TABLE IF EXISTS {name}")
        self.database.from_df(frame).create(name)

    def build(self, *names):
        """Each in turn. Returns the rows of the last."""
        for name in names:
            query = self.context.get_model(name).render_query_or_raise(**self.span, variables=self.variables).copy()
            for node in query.find_all(exp.Table, exp.Column):
                node.set("catalog", None)
            self.database.execute(f"CREATE OR REPLACE TABLE {name} AS {query.sql('duckdb')}")
        return self.database.table(names[-1]).df()
