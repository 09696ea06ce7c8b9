"""`make docs`: the pages that are written from the models."""

from pathlib import Path

from sqlmesh import Context, Model

NOTE = "`make docs` writes this page from the models."
LAYERS = ("raw", "staging", "intermediate", "marts")


def _layer(context: Context, name: str) -> list[Model]:
    return sorted((model for model in context.models.values() if model.schema_name == name), key=lambda m: m.name)


def _dictionary(context: Context) -> list[str]:
    lines = ["# Data dictionary", "", f"Every column of every [mart](tables.md). {NOTE}"]
    for mart in _layer(context, "marts"):
        lines += ["", f"## {mart.view_name}", "", " ".join(str(mart.description).split()), ""]
        lines += ["| Column | Type | Meaning |", "| --- | --- | --- |"]
        meanings = mart.column_descriptions or {}
        for name, sql_type in mart.columns_to_types_or_raise.items():
            lines.append(f"| `{name}` | {sql_type.sql('duckdb')} | {meanings[name]} |")
    return lines


def _lineage(context: Context) -> list[str]:
    lines = ["# Lineage", "", f"{NOTE} Rounded boxes are Python models."]
    lines += ["With order books from files, `raw.order_events` stands in place of `raw.simulated_order_events`."]
    lines += ["An arrow that a longer path already implies is left out."]
    lines += ["", "```mermaid", "flowchart TD"]
    edges = []
    for model in (model for layer in LAYERS for model in _layer(context, layer)):
        node, label = model.name.replace(".", "_"), model.name.replace(".", "<br>")
        lines.append(f"  {node}[{label}]" if model.is_sql else f"  {node}([{label}])")
        direct = set(model.depends_on or ())
        direct -= {ancestor for fqn in direct for ancestor in context.dag.upstream(fqn)}
        if parents := sorted(context.models[fqn].name.replace(".", "_") for fqn in direct):
            edges.append(f"  {' & '.join(parents)} --> {node}")
    return [*lines, *edges, "```"]


def pages(context: Context) -> dict[str, str]:
    """By file name."""
    writers = {"dictionary.md": _dictionary, "lineage.md": _lineage}
    return {name: "\n".join(write(context)) + "\n" for name, write in writers.items()}


if __name__ == "__main__":
    for page, text in pages(Context(paths=Path(__file__).parents[1])).items():
        Path(__file__).with_name(page).write_text(text, encoding="utf-8")
