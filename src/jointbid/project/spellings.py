"""Understanding settings as people type them, such as `1,5`, `10 MW` or `01.03.2024`, if the meaning is clear."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, get_args, get_origin

from jointbid.project.settings import Settings

# By the end of a setting's name: the units that may follow its number.
UNITS = {
    "_eur_per_mwh": "(eur|€)/mwh",
    "_eur_per_kwh": "(eur|€)/kwh",
    "_eur_per_kw": "(eur|€)/kw",
    "_eur_per_connection_kw": "(eur|€)/kw",
    "_mwh": "mwh",
    "_mw": "mw",
    "_minutes": r"min(\.|utes|uten)?",
    "_seconds": "s|sec|seconds",
    "_days": "d|days|tage",
    "_share": "%",
    "_efficiency": "%",
}
QUOTES = "\u201c\u201d\u201e\u2018\u2019"


def _number(name: str, text: str) -> Any:
    unit = next((unit for end, unit in UNITS.items() if name.endswith(end)), "")
    if not (found := re.fullmatch(rf"(-?\d+(?:[.,]\d+)?)\s*({unit})?", text, re.IGNORECASE)):
        return text
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
        choices = " or ".join(found[1].replace(",", mark) for mark in (".", ""))
        raise ValueError(f"{text} could have decimals or thousands; type {choices}")
    value = round(float(found[1].replace(",", ".")) / (100 if found[2] == "%" else 1), 12)
    return int(value) if value.is_integer() else value


def _day(text: str) -> str:
    if found := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", text):
        return f"{found[3]}-{found[2]:0>2}-{found[1]:0>2}"
    if found := re.fullmatch(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)", text if len(text) > 7 else ""):
        return f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}"
    raise ValueError(f'{text} is not a day with one meaning; type year, month and day, as "2024-03-01"')


def _text(value: Any) -> Any:
    if isinstance(value, float | bool):  # YAML has already lost how it was spelt
        raise ValueError("is not read as text; put it in quotes")
    if (
        isinstance(value, str)
        and re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", value)
        and re.match(r"\w:|\\|\.", value)
    ):
        raise ValueError("in double quotes a backslash is an escape; type it in single quotes, as 'C:\\data'")
    return str(value) if isinstance(value, int) else value


def _meant(name: str, value: Any) -> Any:
    kind = Settings.model_fields[name].annotation
    if kind is str:
        return _text(value)
    if kind is date and isinstance(value, str | int):
        return _day(str(value).strip().strip(QUOTES))
    if not isinstance(value, str) or get_origin(kind) is list:
        return value
    text = value.strip().strip(QUOTES)
    if get_origin(kind) is Literal:
        return next((each for each in get_args(kind) if each == re.sub("[ -]", "_", text.lower())), value)
    if text.lower() in ("auto", "rated", "none", "any"):
        return text.lower()
    # A plain number from the environment stays text, as SQLMesh has it.
    return value if re.fullmatch(r"-?\d+(\.\d+)?", value) else _number(name, text)


def as_meant(variables: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Convert settings from the way that they were typed to the spelling that the models need.

    The result is the new value of each setting that changed, and a fault for each whose meaning is unclear.
    """
    mended, faults = {}, []
    for name in variables.keys() & Settings.model_fields.keys():
        try:
            if (value := _meant(name, variables[name])) != variables[name]:
                mended[name] = value
        except ValueError as error:
            faults.append(f"{name}: {error}")
    return mended, sorted(faults)
