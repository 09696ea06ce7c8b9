"""`make docs`: the pages that are written from the models, and the variables of config.yaml."""

from pathlib import Path

from sqlmesh import Context, Model

from jointbid.project.config_text import variables_text
from jointbid.python_models.exports import descriptions

NOTE = "`make docs` writes this page from the models."
LAYERS = ("raw", "staging", "intermediate", "marts")


def _layer(context: Context, name: str) -> list[Model]:
    return sorted((model for model in context.models.values() if model.schema_name == name), key=lambda m: m.name)


def _dictionary(context: Context) -> list[str]:
    lines = ["# Data dictionary", "", f"Every column of every [mart](tables.md). {NOTE}"]
    for mart in _layer(context, "marts"):
        meanings = descriptions(mart)
        lines += ["", f"## {mart.view_name}", "", meanings["description"], ""]
        lines += ["| Column | Type | Meaning |", "| --- | --- | --- |"]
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


def config_text(present: str) -> str:
    """All after the variables stays as it is."""
    return present[: present.index("variables:\n")] + variables_text() + present[present.index("\ngateways:") :]


if __name__ == "__main__":
    config = Path(__file__).parents[1] / "config.yaml"
    config.write_text(config_text(config.read_text(encoding="utf-8")), encoding="utf-8")
    for page, text in pages(Context(paths=Path(__file__).parents[1])).items():
        Path(__file__).with_name(page).write_text(text, encoding="utf-8")
