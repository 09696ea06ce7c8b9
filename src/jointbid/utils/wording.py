"""Phrases that several commands print."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from jointbid.utils.days import day_spans
from jointbid.utils.errors import InputError

MOST_RANGES = 12


def day_ranges(days: Iterable[date]) -> str:
    """Write days as ranges, such as `2024-03-01 to 2024-03-04, 2024-03-09`. A long list is cut short."""
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in day_spans(days)]
    return ", ".join(texts[:MOST_RANGES]) + (f" and {len(texts) - MOST_RANGES} more" if texts[MOST_RANGES:] else "")


def counted(count: float, noun: str) -> str:
    """Write a number with its noun, such as `1 day` or `1,200 days`."""
    return f"{count:,.10g} {noun}" if count == 1 else f"{count:,.10g} {noun}s"


def simulated_notice(inputs: str) -> str:
    """Return the warning that results rest on simulated data. `inputs` names the inputs that are simulated."""
    if inputs == "frequency":
        return "Prices are real. Only the grid frequency is simulated, which changes the drift that trading mends."
    return f"SIMULATED: {inputs}. These figures are no evidence of the real market."


def in_one_line(refusal: str) -> str:
    """Reduce an error message of several lines to its causes in one line, without its heading and its advice."""
    first, *others = refusal.splitlines() or [""]
    listed = [line.strip() for line in others if line.startswith(" ") and line.strip() != "^"]
    return "; ".join(listed or [re.sub(r"^No bid for [\d-]+: ", "", first)]).rstrip(".")


def cause_of(error: Exception) -> str:
    """Describe an exception in one line. Any but an InputError is prefixed with the name of its type."""
    return in_one_line(str(error)) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def where_tables_are(project: Path) -> str:
    return f"The tables are in {project / 'exports'}/ as Parquet. `jointbid report` draws them."


STAND_IN_NOTICE = (
    "The TSOs' forecasts of sun, wind and load are taken as known at 06:00, though they are published later. What they "
    "gain is an upper bound for a forecast that one could buy."
)
