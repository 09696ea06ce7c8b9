"""Write the pages of the manual that come from the code, and the variables of config.yaml. `make docs` runs this."""

import ast
import inspect
import re
import tempfile
import textwrap
from collections import Counter
from contextlib import chdir
from pathlib import Path

import click
from sqlmesh import Context, Model

import jointbid
from jointbid.cli import main
from jointbid.project.config_text import variables_text, with_variables
from jointbid.project.scaffold import create_project
from jointbid.python_models.exports import descriptions

NOTE = "`make docs` writes this page from the code."
LAYERS = ("raw", "staging", "intermediate", "policies", "marts")
EVERY_MODEL = {"auctions": ["day_ahead", "ida1"], "afrr": True, "solar_mwp": 15}
EVERY_MODEL |= {"corridor_margin_mwh": "auto", "trade_hurdle_eur_per_mwh": "auto"}


def _layer(context: Context, name: str) -> list[Model]:
    return sorted((model for model in context.models.values() if model.schema_name == name), key=lambda m: m.name)


def _columns(mart: Model) -> list[tuple[str, str]]:
    meanings = descriptions(mart)
    return [
        (f"`{name}`", f"{kind.sql('duckdb')}. {meanings[name]}")
        for name, kind in mart.columns_to_types_or_raise.items()
    ]


def _dictionary(context: Context) -> list[str]:
    marts = _layer(context, "marts")
    counts = Counter(column for mart in marts for column in _columns(mart))
    common = {name: text for (name, text), count in reversed(counts.most_common()) if count > 1}
    lines = ["# Data dictionary", "", f"Every column of every [mart](tables.md), with its type. {NOTE}"]
    lines += ["", "## Common columns", "", *(f"- {name}: {text}" for name, text in sorted(common.items()))]
    for mart in marts:
        shared = [name for name, text in _columns(mart) if common.get(name) == text]
        lines += ["", f"## {mart.view_name}", "", descriptions(mart)["description"], ""]
        lines += [f"- {name}: {text}" for name, text in _columns(mart) if name not in shared]
        lines += [f"- Common: {', '.join(shared)}"] * bool(shared)
    return lines


def _lineage(context: Context) -> list[str]:
    lines = ["# Lineage", "", f"{NOTE} Rounded boxes are Python models."]
    lines += ["It shows a study with every market and every policy. Any other lacks the models that it does not need."]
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


def _settings(context: Context) -> list[str]:
    lines = ["# All settings", "", f"The `variables` of `config.yaml`, with the demo's values. {NOTE}"]
    lines += ["[Settings](settings.md) explains the presets."]
    for line in variables_text().splitlines():
        if found := re.fullmatch(r"  (\w+): (.*?) +# (.*)", line):
            lines.append(f"- `{found[1]}: {found[2]}`. {found[3]}")
        elif line.startswith("  # "):
            title, _, remark = line.removeprefix("  # ").partition(". ")
            lines += ["", f"## {title}", "", *[remark, ""] * bool(remark)]
    return lines


def _commands(context: Context) -> list[str]:
    lines = ["# Commands", "", f"`DIR` is a project's folder, by default the present one. {NOTE}"]
    for name, command in main.commands.items():
        shown = click.Context(command, info_name=f"jointbid {name}", terminal_width=116, help_option_names=[])
        lines += ["", f"## {name}", "", "```text", command.get_help(shown), "```"]
    return lines


def _api(context: Context) -> list[str]:
    lines = [
        "# Python reference",
        "",
        f"All that `jointbid.__all__` lists. [From Python](python.md) is the guide. {NOTE}",
    ]
    for name in jointbid.__all__:
        each = getattr(jointbid, name)
        lines += ["", f"## {name}", "", inspect.getdoc(each) or ""]
        members = inspect.getmembers(each, inspect.isroutine) if name in ("Project", "Backtest") else [(name, each)]
        for title, call in members:
            if inspect.isroutine(call) and not title.startswith("_"):
                source = ast.parse(textwrap.dedent(inspect.getsource(call))).body[0]
                assert isinstance(source, ast.FunctionDef)
                arguments = re.sub("^(self|cls),? ?", "", ast.unparse(source.args))
                lines += ["", "```python", f"{title}({arguments}) -> {ast.unparse(source.returns or source)}", "```"]
                lines += ["", inspect.getdoc(call) or ""] * (call is not each)
        if fields := getattr(each, "model_fields", None) or getattr(
            each, "__dataclass_fields__", getattr(each, "_fields", ())
        ):
            fields = [field for field in fields if not field.startswith("_")]
            listed = "[All settings](all-settings.md)" if name == "Settings" else ", ".join(f"`{x}`" for x in fields)
            lines += ["", f"Fields: {listed}."]
    return lines


def pages(context: Context) -> dict[str, str]:
    """Return the text of each generated page, by its file name."""
    writers = {"dictionary.md": _dictionary, "lineage.md": _lineage}
    writers |= {"all-settings.md": _settings, "commands.md": _commands, "python-reference.md": _api}
    return {name: "\n".join(write(context)) + "\n" for name, write in writers.items()}


def config_text(present: str) -> str:
    """Return the text of config.yaml with its variables written anew. All that follows them stays as it is."""
    return with_variables(present, variables_text())


if __name__ == "__main__":
    config = Path(__file__).parents[1] / "config.yaml"
    config.write_text(config_text(config.read_text(encoding="utf-8")), encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        create_project(Path(folder), changes=EVERY_MODEL)
        for page, text in pages(Context(paths=folder)).items():
            Path(__file__).with_name(page).write_text(text, encoding="utf-8")
