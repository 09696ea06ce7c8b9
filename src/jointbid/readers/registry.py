"""Which reader takes which document."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import pandas as pd

from jointbid.readers import delimited, regelleistung, smard, workbook
from jointbid.readers.documents import Document, unpack
from jointbid.readers.frames import combine
from jointbid.readers.table import Table


class SeriesReader(Protocol):
    def recognises(self, keys: list[str]) -> bool:
        """Whether a header, with each name reduced by `table.key`, is this format's."""

    def read(self, table: Table) -> pd.DataFrame:
        """The table's series, built with `frames.series_frame`."""


SERIES_READERS: tuple[SeriesReader, ...] = (regelleistung, smard)


def _is_known(keys: list[str]) -> bool:
    return any(reader.recognises(keys) for reader in SERIES_READERS)


def _tables(document: Document) -> Iterator[Table]:
    if document.is_workbook():
        yield from workbook.find_tables(document, _is_known)
    elif table := delimited.find_table(document, _is_known):
        yield table


def _without_repeats(file: Document, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.drop_duplicates().sort_values(["series", "start_utc", "minutes"], kind="stable", ignore_index=True)
    clashes = frame[frame.duplicated(["series", "start_utc", "minutes"], keep=False)]
    if len(clashes):
        first, second = clashes.iloc[0], clashes.iloc[1]
        file.fail(f"{first.series} at {first.start_utc:%FT%TZ} is given as both {first.value} and {second.value}")
    return frame


def read_file(path: Path, label: str | None = None) -> tuple[pd.DataFrame, list[str]]:
    """All time series in a file, and notes on how it was read."""
    file = Document(label or str(path), path, path.name)
    frames = [
        next(reader for reader in SERIES_READERS if reader.recognises(table.keys)).read(table)
        for document in unpack(file)
        for table in _tables(document)
    ]
    return _without_repeats(file, combine(frames)), file.notes
