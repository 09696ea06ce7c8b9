"""netztransparenz.de's intraday index ID AEP and spot prices, as its site and its API give them."""

import re

import numpy as np
import pandas as pd

from jointbid.inputs.readers.tables.frames import series_frame
from jointbid.inputs.readers.tables.numbers import numbers
from jointbid.inputs.readers.tables.stamps import ZONE_MINUTES, Stamps, join_date_and_time, stamps
from jointbid.inputs.readers.tables.table import Table
from jointbid.inputs.readers.tables.zones import MINUTE, to_utc
from jointbid.markets.series import GERMAN_PRICE

VALUE = "(idaep|spotmarktpreis)(in)?"
EUR_PER_MWH = {"(euro?|a)?mwh": 1, "(ct|cent)kwh": 10}  # By unit
DECOUPLED_DAYS = ("2024-06-26",)  # At 06:00 the file has 2,096.81 EUR/MWh, where the coupled price was 107.46


def recognises(keys: list[str]) -> bool:
    return any(re.match(VALUE, name) for name in keys) and any(re.match("datum|date", name) for name in keys)


def read(table: Table) -> pd.DataFrame:
    """Read a table of the index ID AEP or of spot prices, in EUR/MWh."""
    value, day = table.need(f"{VALUE}.*", "ID AEP in €/MWh"), table.need("(datum|date)(von|from)?", "Datum von")
    start, end = (
        table.need("(uhrzeit|time)?(von|from)", "(Uhrzeit) von"),
        table.need("(uhrzeit|time)?(bis|to)", "(Uhrzeit) bis"),
    )
    factors = [factor for unit, factor in EUR_PER_MWH.items() if re.fullmatch(VALUE + unit, table.keys[value])]
    if not factors:
        table.pass_over(f"the unit of {table.header[value]!r} is neither EUR/MWh nor ct/kWh")
    # Start and end each have a column of this name. The API's times are UTC, so none is assumed.
    zones = [at for at, name in enumerate(table.keys) if re.fullmatch(r"(zeitzone|timezone)(von|from|\d)?", name)]
    zone = min(zones, key=lambda at: (at < start, abs(at - start))) if zones else table.need("zeitzone", "Zeitzone")

    rows = table.rows(value, day, start, end, zone)
    offsets = rows.lookup(zone, lambda text: ZONE_MINUTES.get(text.lower()), "is not CET, CEST or UTC")
    days = rows.cells[day]
    join_date_and_time(rows, day, end)
    ends, rows.cells[day] = stamps(rows, day).wall, days
    join_date_and_time(rows, day, start)
    starts = Stamps(stamps(rows, day).wall, offsets.astype(float))
    # By the minute hand alone: at midnight and at a clock change the end's hour is of no use.
    minutes, is_index = ((ends - starts.wall) / MINUTE - 1) % 60 + 1, table.keys[value].startswith("idaep")
    rows.require((minutes == 15) | (minutes == 60) & (not is_index), end, "is not a quarter of an hour after the start")
    prices = (factors[0] * numbers(rows, [value], decimal=".,")[0]).round(9)
    for decoupled in DECOUPLED_DAYS if not is_index else ():
        if (starts.wall.astype("datetime64[D]") == np.datetime64(decoupled)).any():
            table.document.note(
                f"on {decoupled} EPEX was decoupled from the other exchanges, so that day's spot prices here are not "
                "the coupled auction's, which SMARD and ENTSO-E publish. They are read as they stand"
            )
    return series_frame("id_aep_price:DE" if is_index else GERMAN_PRICE, to_utc(rows, day, starts), minutes, prices)
