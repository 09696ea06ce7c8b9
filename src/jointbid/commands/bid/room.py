"""The delivery day's own grid limits. They come straight from the files, so that a fixed offer obeys them too."""

from datetime import date

from jointbid.inputs.inventory import take_inventory
from jointbid.inputs.overlaps import merged_series
from jointbid.markets.delivery import BLOCK_HOURS, LOCAL_ZONE
from jointbid.markets.inputs import GRID_LIMITS
from jointbid.markets.strategies import most_fcr_mw
from jointbid.project.settings import Settings


def reserve_room(settings: Settings, day: date) -> dict[int, int]:
    """By block that has a limit, the most FCR that it leaves room for."""
    if GRID_LIMITS not in settings.sources:
        return {}
    rows = merged_series(
        take_inventory(settings.data_dir, tables=[GRID_LIMITS.table], passes_over=True), GRID_LIMITS.table, [day]
    )
    blocks = rows["start_utc"].dt.tz_localize("UTC").dt.tz_convert(LOCAL_ZONE).dt.hour // BLOCK_HOURS + 1
    return {block: most_fcr_mw(mw, settings.max_fcr_share) for block, mw in rows["value"].groupby(blocks).min().items()}
