"""ENTSO-E's XML documents: A44 day-ahead and intraday auction prices, A65 load, A69 wind and solar, and A75.

Of A75, the actual generation, only solar is read.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from jointbid.inputs.readers.publishers.areas import ida_series, price_series, zone_name
from jointbid.inputs.readers.tables.documents import MAX_MARKUP_BYTES, MAX_XML_DEPTH, Document, UnfitError
from jointbid.inputs.readers.tables.frames import combine, series_frame
from jointbid.inputs.readers.tables.text import decode_whole, head_text
from jointbid.markets.series import SOLAR_ACTUAL
from jointbid.utils.errors import InputError

RESOLUTION_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
GENERATION = {"B16": "solar_forecast", "B18": "wind_offshore_forecast", "B19": "wind_onshore_forecast"}
DAY_AHEAD = "A01"  # As a contract type and as a process type
INTRADAY = "A07"
ACTUAL_GENERATION, REALISED, SOLAR = "A75", "A16", "B16"
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
PADDING_MINUTES = 23 * 60  # The shortest day. No night is as long
MAX_POINTS = 5_000_000  # Omitted points are filled in, so a small document could ask for any number
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", re.ASCII)


def recognises(document: Document) -> bool:
    head = head_text(document).lstrip()
    return head.startswith("<") and bool(re.search(r"<(\w+:|!DOCTYPE\s+)?\w+_MarketDocument\b", head))


def _parse(document: Document) -> Element:
    document.restrict(MAX_MARKUP_BYTES)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(decode_whole(document).strip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_XML_DEPTH:
                document.fail(f"elements are nested deeper than the limit of {MAX_XML_DEPTH}")
            element.tag = element.tag.rpartition("}")[2]  # The namespace's version varies
    except DefusedXmlException:
        document.fail("it declares XML entities, which are never expanded; ENTSO-E's documents have none")
    except ParseError as error:
        document.fail(f"the XML is cut off or damaged ({error})")
    return element


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _series_name(document: Document, root: Element, series: Element, place: str) -> str | None:
    kind = _text(root, "type")
    areas = (_text(series, f"{name}_Domain.mRID") for name in ("in", "inBiddingZone", "outBiddingZone"))
    zone = zone_name(next(filter(None, areas), "")) or document.fail("it names no area", place)
    if kind == "A44":
        if (contract := _text(series, "contract_MarketAgreement.type")) not in ("", DAY_AHEAD, INTRADAY):
            document.note(f"prices of the contract type {contract[:20]!r} are left out")
            return None
        unit = (_text(series, "currency_Unit.name") or "EUR", _text(series, "price_Measure_Unit.name") or "MWH")
        if unit != ("EUR", "MWH"):
            document.note(f"prices in {'/'.join(unit)} are left out")
            return None
        sequence = _text(series, SEQUENCE)
        if sequence and not sequence.isdecimal():
            document.fail(f"the sequence {sequence!r} is not a number", place)
        number = int(sequence) if sequence else None
        return ida_series(document, zone, number) if contract == INTRADAY else price_series(zone, number)
    if kind != ACTUAL_GENERATION and _text(root, "process.processType") != DAY_AHEAD:
        document.note("it holds no day-ahead forecast, but actual values or a forecast of another horizon")
        return None
    if (unit_name := _text(series, "quantity_Measure_Unit.name")) not in ("", "MAW"):
        document.fail(f"the unit {unit_name!r} is not MAW", place)
    production = _text(series, "MktPSRType/psrType")
    if kind == ACTUAL_GENERATION:  # Without that domain, it is what the plants consume
        return f"{SOLAR_ACTUAL}:{zone}" if production == SOLAR and _text(series, "inBiddingZone_Domain.mRID") else None
    if kind == "A69" and production not in GENERATION:
        document.note(f"the production type {production[:20]!r} is not one of {', '.join(GENERATION)}, and is left out")
        return None
    if kind == "A69" and not _text(series, "inBiddingZone_Domain.mRID") and _text(series, "outBiddingZone_Domain.mRID"):
        return None  # What the plants consume
    return f"{GENERATION[production] if kind == 'A69' else 'load_forecast'}:{zone}"


def _starts(document: Document, period: Element, minutes: int, place: str) -> pd.DatetimeIndex:
    texts = [_text(period, f"timeInterval/{end}") for end in ("start", "end")]
    start, end = pd.to_datetime(texts, utc=True, format="ISO8601", errors="coerce").tz_convert(None)
    if not pd.Timestamp("1990") <= start < end < pd.Timestamp("2200"):
        document.fail(f"{texts[0]!r} to {texts[1]!r} is not a time interval", place)
    return pd.date_range(start, end, freq=f"{minutes}min", inclusive="left")


def _values(document: Document, period: Element, count: int, place: str) -> "pd.Series[float]":
    values = np.full(count, np.nan)
    for point in period.iterfind("Point"):
        position, text = _text(point, "position"), _text(point, "price.amount") or _text(point, "quantity")
        if not (position.isdecimal() and len(position) < 9 and 1 <= int(position) <= count):
            document.fail(f"the position {position!r} is not within the period's {count} points", place)
        if not NUMBER.fullmatch(text):
            document.fail(f"{text!r} is not a number", f"{place}, position {position}")
        if abs(values[int(position) - 1] - float(text)) > 0:
            document.fail(f"position {position} has two different values", place)
        values[int(position) - 1] = float(text)
    return pd.Series(values)


def _repeated(document: Document, name: str, values: "pd.Series[float]", minutes: int) -> "pd.Series[float]":
    """Fill in the points that the curve type A03 omits because they equal the point before.

    A03 also pads a forecast that was never delivered. So where one point of a forecast, or of solar output, stands for
    a day or more, the omitted points stay missing.
    """
    held_minutes = minutes * values.groupby(values.notna().cumsum()).transform("size")
    is_padding = values.isna() & (held_minutes >= PADDING_MINUTES) & ("forecast" in name or SOLAR_ACTUAL in name)
    if is_padding.any():
        document.note(f"where one point of {name} stands for a day or more, the omitted points count as missing")
    return values.ffill().mask(is_padding)


def _periods(document: Document, root: Element) -> Iterator[pd.DataFrame]:
    points = 0
    for number, series in enumerate(root.iterfind("TimeSeries"), start=1):
        place = f"TimeSeries {number}"
        if not (name := _series_name(document, root, series, place)):
            continue
        if (curve := _text(series, "curveType") or "A01") not in ("A01", "A03"):
            document.fail(f"the curve type {curve!r} is neither A01 nor A03", place)
        for period in series.iterfind("Period"):
            if (minutes := RESOLUTION_MINUTES.get(resolution := _text(period, "resolution"))) is None:
                document.fail(f"the resolution {resolution!r} is not one of {', '.join(RESOLUTION_MINUTES)}", place)
            starts = _starts(document, period, minutes, place)
            if (points := points + len(starts)) > MAX_POINTS:
                document.fail(f"its periods hold more than the limit of {MAX_POINTS:,} points", place)
            values = _values(document, period, len(starts), place)
            values = _repeated(document, name, values, minutes) if curve == "A03" else values
            yield series_frame(name, starts.to_numpy(), minutes, values.to_numpy()).assign(
                is_named=bool(_text(series, SEQUENCE))
            )


def _solar_actuals(document: Document, root: Element) -> pd.DataFrame:
    """Read the nation's actual solar output. Few studies need it, so a fault only makes a run skip the document."""
    try:
        return combine(_periods(document, root))
    except InputError as error:
        raise UnfitError(str(error)) from None


def read(document: Document) -> pd.DataFrame:
    """Read the time series in one of ENTSO-E's XML documents. Another type of document gives a note and no rows."""
    root = _parse(document)
    if root.tag == "Acknowledgement_MarketDocument":
        document.note(f"it is ENTSO-E's refusal of a request: {_text(root, 'Reason/text')[:200]!r}")
    elif _text(root, "type") == ACTUAL_GENERATION:
        return _solar_actuals(document, root)
    elif _text(root, "type") not in ("A44", "A65", "A69"):
        document.note(f"its document type {_text(root, 'type')[:20]!r} is not A44, A65, A69 or A75")
    else:
        return combine(_periods(document, root))
    return combine([])
