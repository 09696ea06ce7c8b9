"""A look at all input files before a run, so that a bad one stops it before anything stored is touched."""

from collections.abc import Callable
from datetime import date

from jointbid.core.days import DAY, days_between
from jointbid.core.errors import InputError
from jointbid.inputs.inventory import InputFile, day_digests, drop_unused_cache, files_holding, take_inventory
from jointbid.inputs.order_days import require_agreement
from jointbid.inputs.overlaps import value_digests
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS
from jointbid.markets.inputs import SERIES_BY_TABLE, SOURCE_OF_TABLE
from jointbid.project.settings import Settings

MOST_LINES = 25


def _why_passed_over(file: InputFile, tables: list[str]) -> str:
    if any(table in file.digests for table in tables):
        return "its days lie outside the study"
    if file.digests:
        return f"the study simulates or does not use its {' and '.join(file.digests).replace('_', ' ')}"
    if file.unused_series:
        return f"it holds only {', '.join(file.unused_series)}"
    return "it holds nothing in a known format that the study needs"


def _report(files: list[InputFile], tables: list[str], days: list[date], say: Callable[[str], None]) -> None:
    used = {file.label for table in tables for file in files_holding(files, table, days)}
    say(f"Using {len(used)} of {len(files)} files in the data folder.")
    notes = [f"  Note on {file.label}: {note}." for file in files for note in file.notes]
    passed_over = [f"  Passed over {f.label}: {_why_passed_over(f, tables)}." for f in files if f.label not in used]
    for lines in (notes, passed_over):
        for line in lines[:MOST_LINES]:
            say(line)
        if len(lines) > MOST_LINES:
            say(f"  ... and {len(lines) - MOST_LINES} more.")


def _require_something_to_trade(settings: Settings, digests: dict[str, dict[date, int]]) -> None:
    needed = [each.table for each in settings.sources if each.role == "required"]
    needed += [
        each.simulated_from[0] for each, source in settings.sources.items() if source != "files" and each.simulated_from
    ]
    if settings.continuous_market == "index" and settings.intraday_index == "none":
        needed.append(f"{settings.auctions[0]}_prices")
    faults = [
        f"{settings.data_dir} holds no {table.replace('_', ' ')} from {settings.first_day} to {settings.last_day}. "
        f"Add the files, or set {SOURCE_OF_TABLE[table]} to `simulated` in config.yaml."
        for table in dict.fromkeys(needed)
        if table in digests and not any(settings.first_day <= day <= settings.last_day for day in digests[table])
    ]
    if faults:
        raise InputError("\n".join(faults))


def check_inputs(settings: Settings, say: Callable[[str], None]) -> dict[str, dict[date, int]]:
    """For each raw table that comes from files, the digest of each of its days."""
    tables = [each.table for each, source in settings.sources.items() if source == "files"]
    if not tables:
        return {}
    files = take_inventory(settings.data_dir, on_read=lambda label: say(f"Reading {label}"))
    drop_unused_cache(files)
    days = days_between(settings.first_day - DAY, settings.last_day)
    _report(files, tables + [SNAPSHOTS] * (EVENTS in tables), days, say)
    digests = {table: value_digests(files, table, days) for table in tables if table in SERIES_BY_TABLE}
    if EVENTS in tables:
        digests[EVENTS] = day_digests(files, EVENTS, SNAPSHOTS)
        for day in days[1:]:
            require_agreement(files, day)
    _require_something_to_trade(settings, digests)
    return digests
