"""Checking a gateway's update of a solar park's forecast before it goes into the journal."""

from datetime import datetime

from jointbid.bidding import messages as m
from jointbid.bidding.journal import Journal
from jointbid.bidding.told_limits import QUARTER
from jointbid.inputs.solar_faults import MOST_MW_PER_MWP, NIGHT_HOURS_UTC, NIGHT_MW_PER_MWP
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError
from jointbid.utils.wording import counted


def _require_plausible(mw: float, start_utc: datetime, mwp: float) -> None:
    found = f"available_mw: {mw:g} MW at {start_utc:%FT%TZ}"
    if mw > MOST_MW_PER_MWP * mwp:
        raise InputError(f"{found} are more than a park of {mwp:g} MWp can give. The values may be kW")
    if start_utc.hour in NIGHT_HOURS_UTC and mw > NIGHT_MW_PER_MWP * mwp:
        raise InputError(f"{found} are sun at night. Check start_utc")


def judge_sun(update: m.Solar, journal: Journal, settings: Settings, now: datetime) -> m.Solar | None:
    """Return the journal's entry for an update, or None if it tells nothing new. A faulty one is refused whole.

    Quarter hours that have ended are left out, because what the battery did in them must stay as it was.
    """
    if not settings.solar_mwp:
        raise InputError("type: this site has no solar park, because solar_mwp is 0")
    try:
        quarters = journal.quarters_of(update.start_utc, 15 * len(update.available_mw))
    except InputError as error:
        span = f"{counted(len(update.available_mw), 'quarter hour')} from {update.start_utc:%FT%TZ}"
        raise InputError(f"start_utc: the {span} are not all quarter hours of {journal.day}") from error
    for place, mw in enumerate(update.available_mw):
        _require_plausible(mw, update.start_utc + place * QUARTER, settings.solar_mwp)
    ended = max((now - update.start_utc) // QUARTER, 0)
    quarters, available_mw = quarters[ended:], update.available_mw[ended:]
    if [journal.sun_mw.get(quarter) for quarter in quarters] == available_mw:
        return None
    return update.model_copy(update={"start_utc": update.start_utc + ended * QUARTER, "available_mw": available_mw})
