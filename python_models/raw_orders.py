"""Order events from files. They reach the warehouse by a query, so that a day never has to fit in Python."""

from collections.abc import Iterator
from datetime import date

from sqlglot import exp

from jointbid.inputs.inventory import day_digests, files_holding, files_of_run
from jointbid.inputs.order_days import events_query
from jointbid.inputs.readers.registry import EVENTS, SNAPSHOTS


def event_queries(days: list[date], data_dir: str, columns: dict[str, exp.DataType]) -> Iterator[exp.Query]:
    """Yield a query of the order events in the files, for each of `days` that has an order book."""
    listed = files_of_run(data_dir, EVENTS)
    files = files_holding(listed, EVENTS, days) + files_holding(listed, SNAPSHOTS, days)
    digests = day_digests(files, EVENTS, SNAPSHOTS)
    for day in days:
        if events := events_query(files, day):
            given = {"content_digest": exp.Literal.number(digests[day])}
            cells = (exp.cast(given.get(name) or exp.column(name), kind).as_(name) for name, kind in columns.items())
            yield exp.select(*cells).from_(events.subquery("events"))
