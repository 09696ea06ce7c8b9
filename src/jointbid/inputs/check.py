"""The check of all input files before a run, so that a bad file stops the run before anything stored is touched."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from jointbid.inputs.inventory import (
    InputFile,
    concerning,
    day_digests,
    drop_unused_cache,
    files_holding,
    hold_for_run,
    take_inventory,
)
from jointbid.inputs.order_days import require_agreement
from jointbid.inputs.overlaps import value_digests
from jointbid.inputs.readers.own.timetable import WITHOUT_ROWS
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS
from jointbid.inputs.solar_check import require_plausible_sun
from jointbid.markets.inputs import GRID_LIMITS, PARK_FORECASTS, SERIES_BY_TABLE, SOURCE_OF_TABLE
from jointbid.project.settings import Settings
from jointbid.utils.days import DAY, days_between
from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole
from jointbid.utils.verbosity import is_verbose
from jointbid.utils.wording import counted

MOST_LINES, MOST_ALIKE = 25, 2
WAYS_OUT = {
    **dict.fromkeys(("fcr_prices", "afrr_prices", "day_ahead_prices"), " `jointbid fetch` gets them."),
    "solar_output": " Without a meter's export, set solar_profile to `national` or `typical_year`.",
    "national_solar_output": " `jointbid fetch` gets it. For a meter, PVGIS or PVsyst, change solar_profile.",
    "typical_solar_output": " An hourly file of PVGIS or PVsyst gives it.",
    "frequency": " `jointbid fetch` gets it, and with `missing_frequency: simulate` you need not wait for that.",
    "id_aep_prices": " `jointbid fetch` gets them with a free account, and `missing_index: corrections` does without.",
}
LOG = Path("logs/inputs.txt")


def _why_passed_over(file: InputFile, tables: list[str]) -> str:
    if any(table in file.digests for table in tables):
        return "its days lie outside the study"
    if file.digests:
        return f"the study simulates or does not use its {' and '.join(file.digests).replace('_', ' ')}"
    if file.unused_series:
        return f"it holds only {', '.join(file.unused_series)}"
    return "it holds nothing in a known format that the study needs. `jointbid read` can draft a declaration"


def _passed_over(file: InputFile, tables: list[str]) -> list[str]:
    texts = [text for text, _ in file.misfits + file.faults] or [f"{file.label}: {_why_passed_over(file, tables)}"]
    return [f"Passed over {text}." for text in texts]


def _said() -> set[str]:
    return set(LOG.read_text("utf-8", "replace").splitlines()) if LOG.exists() else set()


def newly_unread(settings: Settings) -> list[str]:
    """List a warning for each input file that cannot be read, unless a run has already named it."""
    try:
        files = take_inventory(
            settings.data_dir, tables=[GRID_LIMITS.table], passes_over=True, limits_dir=settings.limits_dir
        )
    except InputError as error:
        return [str(error)]
    unread = (f for f in files if f.cache and (f.misfits or f.faults or not (f.digests or f.unused_series)))
    unread = (file for file in unread if not file.is_limits and (file.faults or WITHOUT_ROWS not in file.notes))
    said, lines = _said(), (line for file in unread for line in _passed_over(file, []))
    new = [line for line in lines if line.encode("utf-8", "replace").decode() not in said]
    return [f"a new file cannot be read: {line.removeprefix('Passed over ')}" for line in new[:MOST_LINES]]


def _in_short(lines: list[str]) -> list[str]:
    """Shorten a list of messages, by putting one line in place of many that say the same about different files."""
    by_cause: dict[str, list[str]] = {}
    for line in lines:
        by_cause.setdefault(line.partition(": ")[2], []).append(line)
    return [
        line
        for same in by_cause.values()
        for line in (same if len(same) <= MOST_ALIKE else [f"{same[0]} The same holds for {len(same) - 1} more files."])
    ]


def _report(files: list[InputFile], tables: list[str], days: list[date], say: Callable[[str], None]) -> None:
    """Tell the user which files are used or passed over, and what the readers have noted on them.

    A line that an earlier run has shown is not repeated, so that a new one stands out. The log holds them all.
    """
    notes = [f"Note on {file.label}: {note}." for file in files for note in file.notes if note != WITHOUT_ROWS]
    files = [file for file in files if not file.is_limits]
    used = {file.label for table in tables for file in files_holding(files, table, days)}
    idle = (file for file in files if file.cache and (file.label not in used or file.misfits or file.faults))
    passed_over, said = [line for file in idle for line in _passed_over(file, tables)], _said()
    where = f" {LOG} has all notes." if notes or passed_over else ""
    if files:
        found = counted(sum(bool(file.cache) for file in files), "file")
        say(f"Using {len(used)} of {found} in the data folder.{where}")
    for lines in (notes, passed_over):
        new = [line for line in lines if line not in said]
        new = new if is_verbose() else _in_short(new)
        for line in new[:MOST_LINES] + [f"... and {len(new) - MOST_LINES} more."] * (len(new) > MOST_LINES):
            say(f"  {line}")
    write_whole(LOG, "".join(f"{line}\n" for line in notes + passed_over).encode("utf-8", "replace"))


def lookalikes(files: list[InputFile], table: str) -> list[str]:
    """List a message for each file that was passed over, but may have been meant to fill a raw table."""
    texts = [text for file in files for text in concerning(file.misfits, [table])]
    return [f"Passed over, though it may be meant for {table}: {text}." for text in texts[:MOST_LINES]]


def _require_products(settings: Settings, files: list[InputFile], days: list[date]) -> None:
    holders = [file for kind in (EVENTS, SNAPSHOTS) for file in files_holding(files, kind, days)]
    found = sorted({minutes for file in holders for minutes in file.product_minutes})
    if found and settings.product_minutes not in found:
        raise InputError(
            f"product_minutes: is {settings.product_minutes}, but the order files, such as {holders[0].label}, hold "
            f"only products of {' and '.join(map(str, found))} minutes. Change it in config.yaml, or add other files."
        )


def _require_something_to_trade(
    settings: Settings, files: list[InputFile], digests: dict[str, dict[date, int]]
) -> None:
    needed = [each.table for each in settings.sources if each.role == "required"]
    if settings.fills_frequency:
        needed.remove("frequency")
    needed += ["afrr_prices"] * settings.afrr
    needed += [
        each.simulated_from[0] for each, source in settings.sources.items() if source != "files" and each.simulated_from
    ]
    if "corrections" in settings.price_sources:
        needed = [table for table in needed if table != f"{settings.intraday_index}_prices"]
        needed.append(f"{settings.auctions[0]}_prices")
    faults = [
        f"{settings.data_dir} holds no {table.replace('_', ' ')} from {settings.first_day} to {settings.last_day}. "
        f"Add the files, or set {SOURCE_OF_TABLE[table]} to `simulated` in config.yaml.{WAYS_OUT.get(table, '')}"
        + "".join(f"\n  {line}" for line in lookalikes(files, table))
        for table in dict.fromkeys(needed)
        if table in digests and not any(settings.first_day <= day <= settings.last_day for day in digests[table])
    ]
    if faults:
        raise InputError("\n".join(faults))


def _tables_from_files(settings: Settings) -> list[str]:
    return [each.table for each, source in settings.sources.items() if source == "files"]


def _files(settings: Settings, say: Callable[[str], None], on_read: Callable[[str], None] | None) -> list[InputFile]:
    on_read = on_read or (lambda label: say(f"Reading {label}"))
    return take_inventory(settings.data_dir, on_read, _tables_from_files(settings), limits_dir=settings.limits_dir)


def require_readable(
    settings: Settings, say: Callable[[str], None] = lambda line: None, on_read: Callable[[str], None] | None = None
) -> None:
    """Read the input files, and raise InputError if one is damaged.

    This comes before the project is loaded, which takes seconds. `on_read` gets the name of each file that is new.
    Without it, `say` gets a line for each.
    """
    if _tables_from_files(settings):
        _files(settings, say, on_read)


def check_inputs(settings: Settings, say: Callable[[str], None] | None = None) -> dict[str, dict[date, int]]:
    """Check all input files for a run, and return a digest of each day of each raw table that comes from files.

    A damaged, contradictory or missing input raises InputError. `say` gets the report on the files. The checked list of
    files is kept for the run's models.
    """
    tables = _tables_from_files(settings)
    hold_for_run("", None)
    if not tables:
        return {}
    files = _files(settings, say or (lambda line: None), None)
    drop_unused_cache(files)
    days = days_between(settings.first_day - DAY, settings.last_day)
    if say:
        _report(files, tables + [SNAPSHOTS] * (EVENTS in tables), days, say)
    require_plausible_sun(settings, files)
    digests = {table: value_digests(files, table, days) for table in tables if table in SERIES_BY_TABLE}
    if EVENTS in tables:
        digests[EVENTS] = day_digests(files, EVENTS, SNAPSHOTS)
        _require_products(settings, files, days[1:])
        for day in days[1:]:
            require_agreement(files, day)
    _require_something_to_trade(settings, files, digests)
    for table, own in digests.items():
        if say and SOURCE_OF_TABLE[table] and table != PARK_FORECASTS.table and not own.keys() >= set(days[1:]):
            for line in lookalikes(files, table):
                say(f"  {line}")
    hold_for_run(settings.data_dir, files, settings.limits_dir)
    return digests
