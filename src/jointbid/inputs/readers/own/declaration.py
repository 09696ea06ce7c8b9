"""tables.yaml, in which the user says what a table holds that no reader knows. docs/inputs.md describes it."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, model_validator

from jointbid.inputs.readers.own.plain_series import series_name
from jointbid.inputs.readers.tables.documents import Document
from jointbid.inputs.readers.tables.table import Table, key
from jointbid.inputs.readers.tables.text import decode_whole
from jointbid.markets.forecast_series import DRIVER, forecast_name
from jointbid.utils.errors import InputError, explain
from jointbid.utils.plain_yaml import require_plain_yaml

NAMES = ("tables.yaml", "tables.yml")
LEAD_MINUTES = {"{hours}": 60, "{minutes}": 1}  # In a column's name, these stand for the number of its lead
ISSUED_AT = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?:,? (?:(on the day)|([1-9]\d?) days?) before)?", re.IGNORECASE)
# By a word in the series' name: the factor that turns each unit into ours. Energy is that of one interval.
UNITS: dict[str, dict[str, float]] = {
    "frequency": {"Hz": 1, "mHz": 0.001, "mHz from 50": 0.001},
    "revenue": {"EUR": 1},
    "fcr_price": {"EUR/MW": 1},
    "afrr": {"EUR/MW/h": 1},
    "_price": {"EUR/MWh": 1, "ct/kWh": 10, "EUR/kWh": 1000},
    "": {"MW": 1, "kW": 0.001, "GW": 1000, "MWh": 1, "kWh": 0.001},
}


def units_of(series: str) -> dict[str, float]:
    """Return the units in which a series may be declared, each with the factor that converts it to our unit."""
    return next(units for word, units in UNITS.items() if word in series)


def _known_series(text: str) -> str:
    if not (name := series_name(text) or forecast_name(text)):
        raise ValueError(
            "is not a series such as day_ahead_price:DE-LU, solar_output or frequency, nor a forecast such as "
            "day_ahead_price_forecast:DE-LU or driver:gas"
        )
    return name


def _time_of_issue(text: str) -> str:
    if not ISSUED_AT.fullmatch(text.strip()):
        raise ValueError("must be such as '06:00 on the day before' or '18:00 2 days before', or a time of day alone")
    return text.strip()


def _name_pattern(text: str) -> str:
    codes = re.findall("%(.?)", text)
    if len(set(codes)) < len(codes) or not set("md") < set(codes) <= set("YymdHMS") or not set("Yy") & set(codes):
        raise ValueError("must hold %Y, %m and %d once each, and may hold %H, %M and %S, as in '%Y%m%d_%H%M'")
    return text


def _known_clock(text: str) -> str:
    if re.fullmatch(r"(UTC)?[+-](0\d|1[0-4]):[0-5]\d", text):
        return text.removeprefix("UTC")
    # CET may mean German time, or UTC+1 all year.
    zones = {name.lower(): name for name in available_timezones() if "/" in name or name == "UTC"}
    if text.lower() not in zones:
        raise ValueError("must be UTC, a zone such as Europe/Berlin, or an offset that holds all year, such as +01:00")
    return zones[text.lower()]


Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Column(BaseModel, extra="forbid"):
    """One item under `values` in tables.yaml: a column, the series that it holds, and its unit."""

    column: str
    series: Annotated[str, AfterValidator(_known_series)]
    unit: str = ""  # Only a driver can do without
    where: dict[str, Texts] = {}  # By column, the values of the rows that count
    lead_hours: Annotated[float, Field(ge=0, le=10_000)] | None = None  # From a forecast's issue to its delivery

    @property
    def is_pattern(self) -> bool:
        """Whether the name is a pattern such as `h{hours}`, which stands for one column for each lead of a forecast."""
        return any(mark in self.column for mark in LEAD_MINUTES)

    @property
    def has_lead(self) -> bool:
        return self.is_pattern or self.lead_hours is not None

    @model_validator(mode="after")
    def _known_unit(self) -> Self:
        if self.series.startswith(DRIVER):
            return self
        units = {name.replace(" ", "").lower(): name for name in units_of(self.series)}
        if not (unit := units.get(self.unit.replace(" ", "").replace("€", "EUR").lower())):
            raise ValueError(f"the unit {self.unit!r} of {self.series} is not one of {', '.join(units.values())}")
        self.unit = unit
        return self


class Layout(BaseModel, extra="forbid"):
    """One entry under `tables` in tables.yaml: which files it applies to, and how to read their times and values."""

    files: Texts
    ignore: Texts = []
    time: Annotated[Texts, Field(max_length=2)] = []
    clock: Annotated[str, AfterValidator(_known_clock)] | None = None
    time_marks: Literal["start", "end"] = "start"
    minutes: Annotated[float, Field(gt=0, le=1440)] | None = None
    dates: Literal["day first", "month first"] | None = None
    decimal: Literal[".", ","] | None = None
    values: list[Column] = []
    end: Annotated[Texts, Field(max_length=2)] = []
    where: dict[str, Texts] = {}
    sheet: Texts = []
    offsets: Literal["trust", "ignore"] = "trust"
    first_period: Annotated[int, Field(ge=0, le=1)] | None = None
    # For the folder of forecasts, which docs/forecasts.md describes.
    issued: Annotated[Texts, Field(max_length=2)] = []
    issued_in_name: Annotated[str, AfterValidator(_name_pattern)] | None = None
    issued_at: Annotated[str, AfterValidator(_time_of_issue)] | None = None
    issued_clock: Annotated[str, AfterValidator(_known_clock)] | None = None
    lead: Annotated[Texts, Field(max_length=1)] = []  # The column of the hours from issue to delivery
    delay_hours: Annotated[float, Field(ge=0, le=1000)] = 0  # From the time of issue until the values are at hand

    @property
    def states_issue(self) -> bool:
        """Whether the entry gives a time of issue by a column, by the file's name or by `issued_at`."""
        return bool(self.issued or self.issued_in_name or self.issued_at)

    @property
    def has_leads(self) -> bool:
        """Whether the entry gives leads, which are the hours from a forecast's issue to its delivery."""
        return bool(self.lead) or any(each.has_lead for each in self.values)

    @property
    def is_forecast(self) -> bool:
        """Whether the entry gives its values a time of issue, which makes them forecasts."""
        return self.states_issue or self.has_leads or bool(self.delay_hours)

    @property
    def columns(self) -> list[str]:
        """The names of all columns that the entry reads, apart from those that it gives as a pattern."""
        own = (name for each in self.values for name in (*[each.column] * (not each.is_pattern), *each.where))
        return list(dict.fromkeys([*self.issued, *self.lead, *self.time, *self.end, *self.where, *own]))

    @model_validator(mode="after")
    def _has_one_time_of_issue(self) -> Self:
        if self.issued and self.issued_in_name:
            raise ValueError("`issued` and `issued_in_name` both give the time of issue; remove one")
        has_date, is_relative = bool(self.issued or self.issued_in_name), "before" in (self.issued_at or "").lower()
        if self.issued_at and has_date == is_relative:
            raise ValueError(
                "`issued_at` is a time of day alone beside `issued` or `issued_in_name`, and else such as "
                "'06:00 on the day before'"
            )
        if self.issued_in_name and ("%H" in self.issued_in_name) == bool(self.issued_at):
            raise ValueError("`issued_in_name` needs either %H, or the time of day under `issued_at`")
        if (self.issued or self.lead or self.delay_hours) and not self.values:
            raise ValueError("`issued`, `lead` and `delay_hours` need `values`")
        if self.issued and self.issued == self.time:
            raise ValueError("`issued` and `time` name the same column, so each value would be issued at its delivery")
        if self.has_leads and (bool(self.time) == self.states_issue or is_relative):
            raise ValueError("a lead needs either `time`, or the date of issue under `issued` or `issued_in_name`")
        if self.has_leads and any(each.has_lead == bool(self.lead) for each in self.values):
            raise ValueError("either `lead` names a column, or each of the `values` has a lead of its own")
        return self

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if bool(self.time or self.has_leads) != bool(self.values) or not (
            self.values or self.ignore or self.dates or self.decimal or self.clock or self.states_issue
        ):
            raise ValueError("needs both `time` and `values`, or else `ignore`, `dates`, `decimal` or `clock`")
        if self.end and (self.minutes or self.time_marks == "end"):
            raise ValueError("`end` gives each row's length, so `minutes` and `time_marks` must go")
        if self.offsets == "ignore" and not self.clock:
            raise ValueError("`offsets: ignore` needs a `clock`")
        return self


class Declaration(BaseModel, extra="forbid"):
    """The content of one tables.yaml: the entries that describe files, and the files that win an overlap.

    Its patterns start from its own folder. One without a slash matches in any folder below that.
    """

    tables: list[Layout] = []
    prefer: Texts = []

    def layouts(self, name: str) -> list[Layout]:
        """List the entries that apply to a file. `name` is the file's path from the folder of tables.yaml."""
        return [each for each in self.tables if any(matches(name, pattern) for pattern in each.files)]

    def rank(self, name: str) -> int:
        """Return a file's rank under `prefer`, which is negative if it is listed, and else 0.

        Where files overlap, the one with the lowest rank wins.
        """
        return next((at for at, pattern in enumerate(self.prefer, -len(self.prefer)) if matches(name, pattern)), 0)


def with_declared_spellings(table: Table, layouts: Sequence[Layout]) -> Table:
    """Apply the entries of tables.yaml to a table in a known layout, in place, and return the table.

    They give the columns to ignore, the order of day and month, the decimal mark and the clock.
    """
    for layout in layouts:
        table.ignored |= set(map(key, layout.ignore))
        table.dates, table.decimal = layout.dates or table.dates, layout.decimal or table.decimal
        table.clock = layout.clock or table.clock
    return table


def matches(name: str, pattern: str) -> bool:
    """Tell whether a file's path, or a sheet's name, matches a pattern of tables.yaml, in any letter case."""
    name, pattern = name.lower(), pattern.replace("\\", "/").removeprefix("./").rstrip("/").lower()
    pattern = pattern.replace("[", "[[]")  # Only * and ? are wild
    return any(fnmatch(name, each) for each in (pattern, f"{pattern}/*", f"*/{pattern}", pattern.replace("**/", "")))


class _TextLoader(yaml.BaseLoader):
    """A YAML loader that keeps every value as text, so that a column may be called 0, 2024-05-06 or NO."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        names = [str(name.value) for name, _ in node.value]
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise yaml.MarkedYAMLError(problem=f"{twice[0]} is given twice", problem_mark=node.start_mark)
        return super().construct_mapping(node, deep)


def read_declaration(path: Path, label: str) -> Declaration:
    """Read and validate one tables.yaml. Error messages call it `label`."""
    document = Document.of_file(path, label)
    document.restrict(2**20)
    require_plain_yaml(text := decode_whole(document), label)
    try:
        return Declaration.model_validate(yaml.load(text, _TextLoader) or {})
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        hint = "Indent with spaces, and put text that holds *, :, [ or \\ in single quotes"
        document.fail(f"{cause}. {hint}", f"line {mark.line + 1}" if mark else "")
    except ValidationError as error:
        raise InputError("\n".join(f"{label}: {fault}" for fault in explain(error))) from error


def layouts_for(path: Path) -> list[Layout]:
    """List the entries that apply to a file, from each tables.yaml in its folder and in the folders above."""
    path = path.absolute()
    found = (folder / name for folder in path.parents for name in NAMES if (folder / name).is_file())
    return [
        layout
        for file in found
        for layout in read_declaration(file, str(file)).layouts(path.relative_to(file.parent).as_posix())
    ]
