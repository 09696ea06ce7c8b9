"""A local server that answers as SMARD, regelleistung.net and ENTSO-E are documented to."""

import io
import json
import re
from datetime import date
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl

import openpyxl
import pandas as pd
from market_files import AFRR_HEADER, a44_series, a44_text, afrr_rows

HOUR_MS = 3_600_000
TOKEN = "0000-made-up-for-tests"
WEEKS_MS = [
    int(1000 * day.timestamp()) for day in pd.date_range("2024-10-14", periods=60, freq="7D", tz="Europe/Berlin")
]
LOAD_WEEK = f"/smard/411/DE/411_DE_hour_{WEEKS_MS[1]}.json"
FCR_DAY = "/fcr/tenders/results/aggregated?productType=FCR&market=CAPACITY&exportFormat=xlsx&deliveryDate=2024-10-27"


def workbook(day, is_afrr=False):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    rows = [["DATE_FROM", "TENDER_NUMBER", "PRODUCTNAME", "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]]
    rows += [[day, 1, f"NEGPOS_{hour:02}_{hour + 4:02}", day.day + hour / 100] for hour in range(0, 24, 4) if day]
    for row in [AFRR_HEADER, *afrr_rows(day, range(day.day, day.day + 12))] if is_afrr else rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def week(number, start_ms, step_ms=HOUR_MS):
    """A value is its filter's number plus a hundredth for each interval since the week began."""
    hours = range(start_ms, WEEKS_MS[WEEKS_MS.index(start_ms) + 1], step_ms)
    return {"meta_data": {"version": 1}, "series": [[ms, number + hour / 100] for hour, ms in enumerate(hours)]}


def refusal(reason):
    root = "Acknowledgement_MarketDocument"
    return f"<{root}><Reason><code>999</code><text>{reason}</text></Reason></{root}>".encode()


def entsoe_document(asked):
    """Day-ahead prices are 44, IDA1's 77, load 65, and wind and solar their type."""
    start, end = (f"{pd.Timestamp(asked[name]):%FT%H:%MZ}" for name in ("periodStart", "periodEnd"))
    kind = asked["documentType"]
    if kind == "A44":
        assert asked["in_Domain"] == asked["out_Domain"]
        contract = asked["contract_MarketAgreement.type"]
        sequence = asked.get("classificationSequence_AttributeInstanceComponent.position")
        series = a44_series(
            {1: {"A01": 44, "A07": 77}[contract]}, contract=contract, sequence=sequence, span=(start, end)
        )
        return a44_text(series.replace("10Y1001A1001A82H", asked["in_Domain"]))
    side, area = ("out", asked["outBiddingZone_Domain"]) if kind == "A65" else ("in", asked["in_Domain"])
    production = asked.get("psrType", "B65")
    every_hour = range(1, (pd.Timestamp(end) - pd.Timestamp(start)) // pd.Timedelta(minutes=15), 4)
    points = (f"<Point><position>{at}</position><quantity>{production[1:]}</quantity></Point>" for at in every_hour)
    return f"""<GL_MarketDocument><type>{kind}</type><process.processType>{asked["processType"]}</process.processType>
        <TimeSeries><{side}BiddingZone_Domain.mRID>{area}</{side}BiddingZone_Domain.mRID><curveType>A03</curveType>
        <MktPSRType><psrType>{production}</psrType></MktPSRType><Period><resolution>PT15M</resolution>
        <timeInterval><start>{start}</start><end>{end}</end></timeInterval>
        {"".join(points)}</Period></TimeSeries>
        </GL_MarketDocument>"""


def usual_body(path):
    if match := re.fullmatch(r"/smard/(\d+)/DE/\1_DE_hour_(\d+)\.json", path):
        return json.dumps(week(*map(int, match.groups()))).encode()
    if re.fullmatch(r"/smard/\d+/DE/index_(quarter)?hour\.json", path):
        return json.dumps({"timestamps": WEEKS_MS[:-1]}).encode()
    if match := re.fullmatch(r"/smard/(\d+)/DE/\1_DE_quarterhour_(\d+)\.json", path):
        return json.dumps(week(*map(int, match.groups()), HOUR_MS // 4)).encode()
    if path.startswith("/entsoe?"):
        return entsoe_document(dict(parse_qsl(path.partition("?")[2]))).encode()
    is_afrr = "productType=aFRR" in path
    return workbook(date.fromisoformat(path.replace("aFRR", "FCR").removeprefix(FCR_DAY[:-10])), is_afrr)


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        scripts = self.server.scripts  # By path, by service, or for all
        script = scripts.get(self.path) or scripts.get(re.match(r"/\w+", self.path)[0]) or scripts.get("*")
        reply = script.pop(0) if script else {}
        if self.headers.get("SECURITY_TOKEN") != (TOKEN if self.path.startswith("/entsoe") else None):
            reply = {"status": 401, "body": refusal(f"{self.headers.get('SECURITY_TOKEN')} is no token")}
        if reply.get("hang"):
            self.server.closing.wait(1)
            return
        body = reply["body"] if "body" in reply else usual_body(self.path)
        self.send_response(reply.get("status", 200))
        for name, value in {"Content-Length": len(body), **reply.get("headers", {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: reply.get("cut")])

    def log_message(self, *arguments):
        pass
