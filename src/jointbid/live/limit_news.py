"""Judging a gateway's `limit` message against the limits that are already on record."""

from jointbid.bidding import messages as m
from jointbid.bidding.record import Record
from jointbid.bidding.told_limits import require_limit
from jointbid.project.settings import Settings


def _is_old_news(limit: m.Outage | m.Withdrawal, record: Record) -> bool:
    """Tell whether a limit or a withdrawal only repeats what is on record, or what has been superseded since.

    A gateway may send again whatever it is unsure of, and that must not undo what was said since.
    """
    newest = record.told_limits.get(limit.id or "")
    if newest and newest.limit.time_utc > limit.time_utc and limit in record.notices:
        return True
    return bool(newest and newest.limit.facts == limit.facts)


def _with_id(limit: m.Outage, record: Record) -> m.Outage:
    """Give an id to a limit that came without one.

    The same limit gets the same id, even if another day's trader was the first to hear of it.
    """
    assert record.journal
    told = [(each.id, each) for each in record.notices if isinstance(each, m.Outage)]
    told += [(name, each.limit) for name, each in record.told_limits.items() if isinstance(each.limit, m.Outage)]
    same = (name for name, each in told if name and "-limit-" in name and each.facts == limit.facts)
    number = record.journal.nameless_limits + 1
    while record.journal.limit_id(number) in record.told_limits:
        number += 1
    return limit.model_copy(update={"id": next(same, record.journal.limit_id(number))})


def judge_limit(limit: m.Outage | m.Withdrawal, record: Record, settings: Settings) -> m.Outage | m.Withdrawal | None:
    """Return the journal's entry for a limit or its withdrawal, or None for a repeat. A faulty one is refused."""
    require_limit(limit, record.told_limits, settings.capacity_mwh)
    if isinstance(limit, m.Outage) and not limit.id:
        limit = _with_id(limit, record)
    return None if _is_old_news(limit, record) else limit
