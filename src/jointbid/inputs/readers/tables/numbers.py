"""Parsing numbers with a decimal point or a decimal comma. The file's own values decide which mark it uses."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.tables.table import Rows

MISSING = {"", "-", "n/a", "na", "n/e", "n.a.", "n.e.", "#n/a", "#nv", "nan", "null", "inva"}
PATTERNS = {
    decimal: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{group} ']\d{{3}})+|\d+)([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d{{1,2}})?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
# Most cells of a publisher's file. One or two decimals show which mark is the decimal one.
USUAL = re.compile(r"-?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(\.)|(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+),)\d\d?", re.ASCII)
SIGNS = str.maketrans("\u2212\u2013\u2014\u00a0\u202f\u2009\u2019", "---   '")


def _plain(text: str) -> str:
    """Strip a spreadsheet's text marker and any euro sign from a cell, and turn `(5)` or `5-` into `-5`."""
    text = re.sub(r"""^'|^="(.*)"$""", r"\1", text.translate(SIGNS).lower())
    text = re.sub(r"\s*(€|eur)\s*", "", text)
    return re.sub(r"^\((.+)\)$|^([\d.,]+)-$", r"-\1\2", text)


def _value(text: str, decimal: str) -> float | None:
    if text in MISSING:
        return np.nan
    if not PATTERNS[decimal].fullmatch(text) or ("e" in text and ".,".replace(decimal, "") in text):
        return None
    return float(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(",", "."))


def _readings(text: str) -> tuple[float | None, float | None]:
    """Return a cell's value with a decimal point, and with a decimal comma. None where it cannot be read so."""
    if usual := USUAL.fullmatch(text):
        return (
            (float(text.replace(",", "")), None) if usual[1] else (None, float(text.replace(".", "").replace(",", ".")))
        )
    text = _plain(text)
    return _value(text, "."), _value(text, ",")


def _plain_numbers(cells: pa.Array) -> pa.Array | None:
    """Convert cells to floats quickly if each is empty or a simple, unambiguous number. Otherwise return None."""
    encoded = cells.dictionary_encode()
    texts = encoded.dictionary
    if not pc.all(pc.match_substring_regex(texts, r"^(-?\d+(\.\d\d?)?|-|)$")).as_py():
        return None
    return pc.if_else(pc.is_in(texts, pa.array(["", "-"])), None, texts).cast(pa.float64()).take(encoded.indices)


def whole_numbers(rows: Rows, column: int) -> NDArray[np.int64]:
    """Read a column of ids or counts as integers. A spreadsheet's 1.42E+10 has lost digits, and is refused."""
    try:
        return rows.cells[column].cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        plain = pc.replace_substring_regex(rows.cells[column], r"^['+]|^=\"|\"$|[.,]00?$", "")
    is_whole = pc.match_substring_regex(plain, r"^(\d{1,18}|\d{1,3}(\D\d{3}){1,5})$")
    rows.require(is_whole.to_numpy(zero_copy_only=False), column, "is not a whole number with all its digits")
    return pc.replace_substring_regex(plain, r"\D", "").cast(pa.int64()).to_numpy()


def numbers(rows: Rows, columns: Sequence[int], *, decimal: str = "", grouping: str = "") -> list[NDArray[np.float64]]:
    """Read each of the columns as an array of floats, with NaN where a value is missing.

    A value such as 1.234 can be read two ways. The other values decide. If none does, its mark must be among those that
    the format uses as `decimal` or for `grouping`, or the file is refused.
    """
    plain = [values for column in columns if (values := _plain_numbers(rows.cells[column])) is not None]
    if len(plain) == len(columns):
        return [values.to_numpy(zero_copy_only=False) for values in plain]
    readings: dict[str, list[NDArray[np.float64]]] = {".": [], ",": []}
    proof: dict[str, tuple[int, int]] = {}  # For each mark, a cell that can only be read with it
    unclear = None
    for column in columns:
        texts, which = rows.distinct(column)
        pairs = [_readings(text) for text in texts]
        for index, (point, comma) in enumerate(pairs):
            if point is None and comma is None:
                rows.fail(np.argmax(which == index), column, "is not a number")
            elif point is None or comma is None:
                if (mark := "." if comma is None else ",") not in proof:
                    proof[mark] = (int(np.argmax(which == index)), column)
            elif unclear is None and abs(point - comma) > 0:
                unclear = (int(np.argmax(which == index)), column, "." if "." in texts[index] else ",")
        for mark, values in zip(".,", np.array(pairs, float).reshape(-1, 2).T, strict=True):
            readings[mark].append(values[which])

    if len(proof) == 2:
        rows.fail(*proof[","], f"has a decimal comma, but line {rows.lines[proof['.'][0]]} has a decimal point")
    if proof or unclear is None:
        return readings[next(iter(proof), ".")]
    row, column, mark = unclear
    if mark not in decimal + grouping:
        rows.fail(row, column, "could have decimals or a thousands separator; save the file without the latter")
    return readings[mark if mark in decimal else ".,".replace(mark, "")]
