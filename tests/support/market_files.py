"""Made-up input files in the publishers' layouts."""

from datetime import timedelta

import pandas as pd

from jointbid.markets.delivery import local_to_utc

EPEX_HEADER = (
    "OrderId,InitialId,ParentId,Side,Product,DeliveryStart,DeliveryEnd,CreationTime,DeliveryArea,ExecutionRestriction,"
    "UserDefinedBlock,LinkedBasketId,RevisionNo,ActionCode,TransactionTime,ValidityTime,Price,Currency,Quantity,"
    "QuantityUnit,Volume,VolumeUnit"
)


def epex_row(order_id, side, start, time, price, mw, *, action="A", revision=1, minutes=60, **others):
    stamp = f"{time:%FT%T.%f}"[:-3] + "Z"
    cells = dict.fromkeys(EPEX_HEADER.split(","), "") | {
        "OrderId": order_id,
        "InitialId": order_id,
        "Side": side,
        "Product": "XBID_Hour_Power" if minutes == 60 else "XBID_Quarter_Hour_Power",
        "DeliveryStart": f"{start:%FT%TZ}",
        "DeliveryEnd": f"{start + timedelta(minutes=minutes):%FT%TZ}",
        "CreationTime": stamp,
        "DeliveryArea": "DE2",
        "ExecutionRestriction": "NON",
        "UserDefinedBlock": "N",
        "RevisionNo": revision,
        "ActionCode": action,
        "TransactionTime": stamp,
        "Price": f"{price:.2f}",
        "Currency": "EUR",
        "Quantity": mw,
        "QuantityUnit": "MAW",
        "Volume": mw * minutes / 60,
        "VolumeUnit": "MWH",
    }
    return ",".join(map(str, (cells | others).values()))


def epex_text(rows):
    return "\n".join(["# made up", EPEX_HEADER, *rows, ""])


def plain_text(series, day, values, minutes=60):
    """One day in our own layout. None is a missing value."""
    starts = pd.date_range(local_to_utc(day), periods=len(values), freq=f"{minutes}min")
    rows = (f"{series},{at:%FT%TZ},{minutes},{'' if v is None else v}" for at, v in zip(starts, values, strict=True))
    return "\n".join(["series,start_utc,minutes,value", *rows, ""])


def fcr_text(prices_by_day):
    rows = (
        f"{day},NEGPOS_{4 * block:02}_{4 * block + 4:02},{price}"
        for day, prices in prices_by_day.items()
        for block, price in enumerate(prices)
    )
    return "\n".join(["DATE_FROM,PRODUCTNAME,GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]", *rows, ""])


def a44_series(points, *, sequence=None, contract="A01", curve="A03", span=("2024-05-05T22:00Z", "2024-05-06T00:00Z")):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    rows = (f"<Point><position>{at}</position><price.amount>{v}</price.amount></Point>" for at, v in points.items())
    return f"""<TimeSeries><in_Domain.mRID>10Y1001A1001A82H</in_Domain.mRID>
        <contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>
        {f"<{tag}>{sequence}</{tag}>" if sequence else ""}<curveType>{curve}</curveType>
        <Period><timeInterval><start>{span[0]}</start><end>{span[1]}</end></timeInterval><resolution>PT15M</resolution>
        {"".join(rows)}
        </Period></TimeSeries>"""


def a44_text(*series):
    root = "Publication_MarketDocument"
    return f'<?xml version="1.0"?>\n<{root} xmlns="urn:x:7:3"><type>A44</type>{"".join(series)}</{root}>'


AFRR_HEADER = [
    "DATE_FROM",
    "TYPE_OF_RESERVES",
    "PRODUCT",
    "TOTAL_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]",
    "GERMANY_AVERAGE_CAPACITY_PRICE_[(EUR/MW)/h]",
    "GERMANY_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]",
]


def afrr_rows(day, marginal_prices):
    """Six prices up, then six down. The mean is half the marginal price."""
    products = (f"{side}_{hour:02}_{hour + 4:02}" for side in ("POS", "NEG") for hour in range(0, 24, 4))
    return [[day, "aFRR", name, 999, price / 2, price] for name, price in zip(products, marginal_prices, strict=True)]


def afrr_text(day, marginal_prices):
    return "".join(",".join(map(str, row)) + "\n" for row in (AFRR_HEADER, *afrr_rows(day, marginal_prices)))
