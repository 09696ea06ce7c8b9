"""What the `auto` settings have learnt, from the last run's export. Reading it does not touch the warehouse."""

import glob
from datetime import date
from typing import NamedTuple

import duckdb

from jointbid.project.folder import EXPORT_DIR
from jointbid.project.settings import Settings
from jointbid.utils.errors import InputError

EXPORT = EXPORT_DIR / "learnt_rules.parquet"


class Learnt(NamedTuple):
    """The trade hurdle and the corridor's margin that a run has learnt for one day.

    The hurdle is a multiple of a product's spread, and the margin is in MWh for each MW of FCR. Each is None if its
    setting is not `auto`, or if no run has learnt it.
    """

    hurdle_spreads: float | None = None
    margin_mwh_per_mw: float | None = None


def learnt_rules(settings: Settings, day: date) -> Learnt:
    """Read the hurdle and the margin that were learnt for a day, or else for the latest day before it.

    They come from the exports of the project in the working directory.
    """
    is_auto = [settings.trade_hurdle_eur_per_mwh == "auto", settings.corridor_margin_mwh == "auto"]
    if not (any(is_auto) and EXPORT.is_file()):
        return Learnt()
    sql = """SELECT hurdle_spreads, margin_mwh_per_mw FROM read_parquet($path)
             WHERE delivery_date <= $day ORDER BY delivery_date DESC LIMIT 1"""
    try:
        with duckdb.connect(config={"autoinstall_known_extensions": "false", "threads": 1}) as database:
            row = database.execute(sql, {"path": glob.escape(str(EXPORT.absolute())), "day": day}).fetchone()
    except duckdb.Error as error:
        raise InputError(f"{EXPORT} cannot be read. Delete it and use `jointbid run`.") from error
    return Learnt(*(value if is_used else None for value, is_used in zip(row or Learnt(), is_auto, strict=True)))
