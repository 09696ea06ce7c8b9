"""Tables as plain text, for the terminal."""

import io

from rich import box
from rich.console import Console
from rich.table import Table


def plain_screen() -> Console:
    return Console(file=io.StringIO(), markup=False, emoji=False, highlight=False, soft_wrap=True, width=144)


def as_text(screen: Console) -> str:
    assert isinstance(screen.file, io.StringIO)
    return "".join(f"{line.rstrip()}\n" for line in screen.file.getvalue().splitlines()).replace("\n\n\n", "\n\n")


def number_table(first: str, *titles: str) -> Table:
    """Make an empty table whose first column has names and whose others have numbers. Only the names may wrap."""
    table = Table(first, box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 0, 0, 1))
    for title in titles:
        table.add_column(title, justify="left" if title in ("What it is", "Policy") else "right", no_wrap=True)
    return table
