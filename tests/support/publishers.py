"""A local server that answers as the publishers are documented to, and refuses what they refuse."""

import io
import json
import re
import time
from datetime import date
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl

import numpy as np
import openpyxl
import pandas as pd
from market_files import AFRR_HEADER, a44_series, a44_text, afrr_rows

HOUR_MS = 3_600_000
TOKEN = "0000-made-up-for-tests"
CLIENT, SECRET, BEARER = "cm_app_made_up_id", "ntp_made+up/secret", "eyJ.made-up.bearer"
CREDENTIALS = {"JOINTBID_NETZTRANSPARENZ_CLIENT_ID": CLIENT, "JOINTBID_NETZTRANSPARENZ_CLIENT_SECRET": SECRET}
LEAST_GAP_S = {"/charts": 30, "/index": 0.5}
INDEX_HEADER = "\ufeffDatum von;(Uhrzeit) von;Zeitzone;(Uhrzeit) bis;Zeitzone;ID AEP in €/MWh\r\n"
WEEKS_MS = [
    int(1000 * day.timestamp()) for day in pd.date_range("2024-10-14", periods=60, freq="7D", tz="Europe/Berlin")
]
FCR_HEADER = ["DATE_FROM", "TENDER_NUMBER", "PRODUCTNAME", "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]
LOAD_WEEK = f"/smard/411/DE/411_DE_hour_{WEEKS_MS[1]}.json"
FCR_DAY = "/fcr/tenders/results/aggregated?productType=FCR&market=CAPACITY&exportFormat=xlsx&deliveryDate=2024-10-27"


def workbook(day, is_afrr=False, last=None):
    book, stream, days = openpyxl.Workbook(), io.BytesIO(), pd.date_range(day, last or day).date if day else []
    book.active.append(AFRR_HEADER if is_afrr else FCR_HEADER)
    for day in days:
        rows = [[day, 1, f"NEGPOS_{hour:02}_{hour + 4:02}", day.day + hour / 100] for hour in range(0, 24, 4)]
        for row in afrr_rows(day, range(day.day, day.day + 12)) if is_afrr else rows:
            book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def index_table(start, end):
    """A price is 1,000 plus ten times its hour in UTC. The quarter hour from 01:15 has too few trades."""
    rows = (
        f"{at:%F;%R};UTC;{at + pd.Timedelta(minutes=15):%R};UTC;"
        + ("N.A." if f"{at:%R}" == "01:15" else f"1.{10 * at.hour:03},000")
        for at in pd.date_range(start, end, freq="15min", inclusive="left")
    )
    return (INDEX_HEADER + "\r\n".join(rows)).encode()


def frequency(start_s, end_s):
    """Each ten seconds' mean is a whole mHz, which rises from -30 to 30 and starts again."""
    seconds = np.arange(start_s, end_s + 1)
    hertz = (50 + (seconds // 10 % 61 - 30 + 4 * (seconds % 2) - 2) / 1000).round(3)
    return json.dumps({"unix_seconds": seconds.tolist(), "data": hertz.tolist(), "deprecated": False}).encode()


def week(number, start_ms, step_ms=HOUR_MS):
    """A value is its filter's number plus a hundredth for each interval since the week began."""
    hours = range(start_ms, WEEKS_MS[WEEKS_MS.index(start_ms) + 1], step_ms)
    return {"meta_data": {"version": 1}, "series": [[ms, number + hour / 100] for hour, ms in enumerate(hours)]}


def refusal(reason):
    root = "Acknowledgement_MarketDocument"
    return f"<{root}><Reason><code>999</code><text>{reason}</text></Reason></{root}>".encode()


def entsoe_document(asked):
    """Day-ahead prices are 44, load 65, and wind and solar their type. Every other hour has one more."""
    start, end = (f"{pd.Timestamp(asked[name]):%FT%H:%MZ}" for name in ("periodStart", "periodEnd"))
    kind = asked["documentType"]
    every_hour = range(1, (pd.Timestamp(end) - pd.Timestamp(start)) // pd.Timedelta(minutes=15), 4)
    if kind == "A44":
        assert asked["in_Domain"] == asked["out_Domain"]
        if asked["contract_MarketAgreement.type"] != "A01":
            return refusal("No matching data found").decode()
        sequence = asked.get("classificationSequence_AttributeInstanceComponent.position")
        series = a44_series({at: 44 + at // 4 % 2 for at in every_hour}, sequence=sequence, span=(start, end))
        return a44_text(series.replace("10Y1001A1001A82H", asked["in_Domain"]))
    side, area = ("out", asked["outBiddingZone_Domain"]) if kind == "A65" else ("in", asked["in_Domain"])
    production = asked.get("psrType", "B65")
    values = {at: int(production[1:]) + at // 4 % 2 for at in every_hour}
    points = (f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in values.items())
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
    if match := re.fullmatch(r"/index/data/IdAep/([\d:T-]{19})/([\d:T-]{19})", path):
        return index_table(*match.groups())
    if match := re.fullmatch(r"/charts/frequency\?region=DE-Freiburg&start=(\d+)&end=(\d+)", path):
        return frequency(*map(int, match.groups()))
    if path == "/token":
        return json.dumps({"access_token": BEARER, "expires_in": 3600}).encode()
    is_afrr = "aFRR" in path
    if match := re.fullmatch(r"/fcr/tenders/files/RESULT_OVERVIEW_CAPACITY_MARKET_a?F\wR_(.{10})_(.{10})\.xlsx", path):
        return workbook(match[1], is_afrr, match[2])
    return workbook(date.fromisoformat(path.replace("aFRR", "FCR").removeprefix(FCR_DAY[:-10])), is_afrr)


def as_smard_has_it(path, body, now):
    """Tomorrow's load forecast comes at 14:00, its prices at 13:55, and wind and solar at 18:00."""
    due = {"411": "14:00", "123": "18:00", "125": "18:00", "3791": "18:00"}.get(path.split("/")[2], "13:55")
    end = pd.Timestamp(now.date()) + pd.Timedelta(days=1 + (f"{now:%R}" >= due))
    end_ms = 1000 * end.tz_localize("Europe/Berlin").timestamp()
    return json.dumps(
        {"series": [[ms, value if ms < end_ms else None] for ms, value in json.loads(body)["series"]]}
    ).encode()


def out_of_bounds(path):
    """The reply to a range that the service does not serve."""
    asked, day = dict(parse_qsl(path.partition("?")[2])), pd.Timedelta(days=1)
    if path.startswith("/entsoe") and pd.Timestamp(asked["periodEnd"]) - pd.Timestamp(asked["periodStart"]) > 28 * day:
        return {"status": 400, "body": refusal("The maximum allowed period 'P1M' is exceeded")}
    if path.startswith("/charts") and int(asked["end"]) - int(asked["start"]) > 3 * 86_400:
        return {"status": 422, "body": b"{}"}
    if path.startswith("/index") and np.ptp(pd.to_datetime(path.split("/")[-2:])) > 32 * day:
        return {"status": 500, "body": b""}
    if "/files/" in path and not (path[-18:-16] == "01" and pd.Timestamp(path[-15:-5]).is_month_end):
        return {"status": 404, "body": b""}
    return {}


class Publisher(BaseHTTPRequestHandler):
    def refusal(self, service):
        """The client's pauses are recorded and not waited for, and so count as time."""
        now_s, last_s = time.monotonic() + sum(self.server.waits_s), self.server.last_asked_s.get(service, -np.inf)
        self.server.last_asked_s[service] = now_s
        given = {name: self.headers.get(name) for name in ("SECURITY_TOKEN", "Authorization") if name in self.headers}
        due = {"/entsoe": {"SECURITY_TOKEN": TOKEN}, "/index": {"Authorization": f"Bearer {BEARER}"}}
        form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        if given != due.get(service, {}):
            return {"status": 401, "body": refusal(f"{given} is no token")}
        if form != (
            {"grant_type": "client_credentials", "client_id": CLIENT, "client_secret": SECRET}
            if service == "/token"
            else {}
        ):
            return {"status": 400, "body": json.dumps({"error": f"invalid_client {form}"}).encode()}
        if now_s - last_s < LEAST_GAP_S.get(service, 0):
            return {"status": 429, "body": b"", "headers": {"Retry-After": 30}}
        return out_of_bounds(self.path)

    def do_POST(self):
        self.do_GET()

    def do_GET(self):
        self.server.asked.append(self.path)
        service = re.match(r"/\w+", self.path)[0]
        scripts = self.server.scripts  # By path, by service, or for all
        script = scripts.get(self.path) or scripts.get(service) or scripts.get("*")
        reply = self.refusal(service) or (script.pop(0) if script else {})
        if reply.get("hang"):
            self.server.closing.wait(1)
            return
        body = reply["body"] if "body" in reply else usual_body(self.path)
        if self.server.smard_clock and b'"series"' in body:
            body = as_smard_has_it(self.path, body, self.server.smard_clock())
        self.send_response(reply.get("status", 200))
        for name, value in {"Content-Length": len(body), **reply.get("headers", {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: reply.get("cut")])

    def log_message(self, *arguments):
        pass
