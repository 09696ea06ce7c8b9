"""EPEX SPOT's continuous order history, in the layout of 2020 and the current one.

No complete real file was available to test against, so anything unknown is an error and never a guess.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from jointbid.inputs.readers.publishers.order_cells import SIDES, codes, is_blank, prices_and_quantities, utc_times
from jointbid.inputs.readers.tables.numbers import whole_numbers
from jointbid.inputs.readers.tables.table import Rows, Table, key
from jointbid.inputs.readers.tables.zones import local_days
from jointbid.markets.reserves import CONTROL_AREAS
from jointbid.utils.errors import InputError

# By the current name, with that of 2020 where its letters differ.
NEEDED = {
    "OrderId": "",
    "InitialId": "",
    "RevisionNo": "",
    "ActionCode": "",
    "Side": "",
    "DeliveryStart": "",
    "DeliveryEnd": "",
    "TransactionTime": "",
    "ValidityTime": "",
    "Price": "",
    "Quantity": "",
    "DeliveryArea": "",
    "ExecutionRestriction": "",
    "UserDefinedBlock": "isuserdefinedblock",
}
OPTIONAL = ("product", "currency", "quantityunit", "linkedbasketid", "isotc")
UNUSED = "parentid|creationtime|entrytime|marketarea|volume|volumeunit|(unnamed)?0?"

ACTIONS = {code.lower(): code for code in "ACPIMDXH"}
RESTRICTIONS = {code.lower(): code for code in ("NON", "AON", "FOK", "IOC")}
# With 0.0 and 1.0 as `key` reduces them.
FLAGS = dict.fromkeys(("n", "0", "00", "false"), False) | dict.fromkeys(("y", "1", "10", "true"), True)
AREA_EICS = tuple(CONTROL_AREAS.values())
AREAS = {key(name): area for area, eic in CONTROL_AREAS.items() for name in (area, eic)}


def recognises(keys: list[str]) -> bool:
    return len({"orderid", "initialid", "revisionno", "actioncode", "transactiontime"} & set(keys)) >= 3


def _columns(table: Table) -> dict[str, int]:
    found = {name: table.find(f"{key(name)}|{old or key(name)}") for name, old in NEEDED.items()}
    if missing := [name for name, at in found.items() if at is None]:  # With so many of the others, it is damaged
        (table.fail if len(missing) <= 2 else table.pass_over)(f"the column {missing[0]} is missing")
    columns = {name: at for name, at in found.items() if at is not None}
    columns |= {name: at for name in OPTIONAL if (at := table.find(name)) is not None}
    for at, name in enumerate(table.keys):
        if at not in columns.values() and not re.fullmatch(UNUSED, name):
            table.fail(
                f"the column {table.header[at]!r} is unknown, and might change what an order means. If it does not, "
                "list it under `ignore` in the data folder's tables.yaml"
            )
    return columns


def _is_set(rows: Rows, column: int) -> pa.Array:
    return codes(rows, column, FLAGS, "is not a flag: Y, N, 1 or 0").dictionary_decode()


def _events(rows: Rows, at: dict[str, int]) -> pa.Table:
    for name, pattern, cause in (
        ("product", r"(xbid|intraday|continuous)\w*(power|base|peak)\w*", "is not an intraday power product"),
        ("currency", "eur", "is not EUR"),
        ("quantityunit", "maw|mw", "is not MAW"),
    ):
        if name in at:
            rows.lookup(at[name], lambda text, known=pattern: bool(re.fullmatch(known, key(text))) or None, cause)  # type: ignore[misc]
    start, end = utc_times(rows, at["DeliveryStart"]), utc_times(rows, at["DeliveryEnd"])
    rows.require(end > start, at["DeliveryEnd"], "is not after the start of delivery")
    actions = codes(rows, at["ActionCode"], ACTIONS, "is not an action code: A, C, P, I, M, D, X or H")
    is_resting = pc.is_in(actions, pa.array(list("ACPI"))).to_numpy(zero_copy_only=False)
    prices, quantities = prices_and_quantities(rows, at["Price"], at["Quantity"], needed=is_resting)
    restrictions = codes(rows, at["ExecutionRestriction"], RESTRICTIONS, "is not NON, AON, FOK or IOC")
    if "isotc" in at:
        restrictions = pc.if_else(_is_set(rows, at["isotc"]), "OTC", restrictions.dictionary_decode())
        restrictions = restrictions.cast(pa.dictionary(pa.int32(), pa.string())).cast(actions.type)
    is_block = _is_set(rows, at["UserDefinedBlock"])
    if "linkedbasketid" in at:
        is_block = pc.or_(is_block, pa.array(~is_blank(rows, at["linkedbasketid"])))
    return pa.table(
        {
            "delivery_date": local_days(start),
            "order_id": whole_numbers(rows, at["OrderId"]),
            "initial_id": whole_numbers(rows, at["InitialId"]),
            "revision": np.minimum(whole_numbers(rows, at["RevisionNo"]), 2**31 - 1).astype(np.int32),
            "action_code": actions,
            "side": codes(rows, at["Side"], SIDES, "is neither BUY nor SELL"),
            "delivery_start_utc": start,
            "delivery_end_utc": end,
            "transaction_utc": utc_times(rows, at["TransactionTime"]),
            "validity_utc": utc_times(rows, at["ValidityTime"], optional=True),
            "price_eur_per_mwh": prices,
            "quantity_mw": quantities,
            "delivery_area": codes(rows, at["DeliveryArea"], AREAS, "is not a German control area, DE1 to DE4"),
            "execution_restriction": restrictions,
            "is_block": is_block,
        }
    )


def _is_never_traded(rows: Rows, at: dict[str, int]) -> NDArray[np.bool_]:
    signs = {"product": "base|peak|block", "ExecutionRestriction": "^(aon|fok|ioc)$"}
    signs |= dict.fromkeys(("UserDefinedBlock", "isotc"), r"^(y|true|1(\.0)?)$")
    found = [rows.matches(at[name], pattern) for name, pattern in signs.items() if name in at]
    return np.any(found + ([~is_blank(rows, at["linkedbasketid"])] if "linkedbasketid" in at else []), axis=0)


def read(table: Table) -> Iterator[pa.Table]:
    """Yield the order events of a table, a part at a time, in the columns of raw.order_events."""
    columns = _columns(table)
    for number, rows in enumerate(filter(None, table.chunks(*columns.values()))):
        try:
            yield _events(rows, columns)
        except InputError:
            areas = rows.distinct(columns["DeliveryArea"])[0]
            if number == 0 and all(area and not re.match("de|10yde", key(area)) for area in areas):
                table.pass_over(f"{areas[0][:80]!r} is not a German control area, DE1 to DE4")
            # An odd row that no study would trade is no reason to refuse the others.
            if kept := rows.where(~_is_never_traded(rows, columns)):
                yield _events(kept, columns)
            table.document.note("some block, all-or-none or OTC orders cannot be read; such orders are never traded")
