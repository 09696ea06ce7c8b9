"""Real days from their record to the scorecard and the desk's page, beside accounts that were worked on paper."""

import json
from contextlib import chdir
from datetime import date, timedelta
from types import SimpleNamespace

import pandas as pd
import pytest
from sql_models import Sandbox
from studies import Study

import jointbid
from jointbid.bidding import ledger
from jointbid.bidding.bid import gate
from jointbid.bidding.drafting import Basis, Draft, as_bid
from jointbid.gates.decision import Decision
from jointbid.markets import clock
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.gates import markets_at
from jointbid.markets.offers import Step
from jointbid.python_models.bids import bid_frames
from jointbid.python_models.recorded_results import result_frames
from jointbid.python_models.settled_lines import settled_frames
from jointbid.report.desk import desk_view, sold_on
from jointbid.site.position import Position
from jointbid.site.site_day import SiteDay

FIRST, SECOND, THIRD = DAYS = [date(2024, 4, day) for day in (20, 21, 22)]
PARENTS = ("intermediate.bid_lines", "raw.grid_limits", "staging.trading_settings")


class Desk:
    """A project of 10 MW and 20 MWh with its real files, and made-up prices and backtests in place of a run.

    FCR clears at 50 EUR/MW, aFRR up at 20 and down at 10 EUR/MW/h. Day-ahead quarter hours cost 10, 20, 30, 40 and so
    on, and IDA1 has no prices.
    """

    def __init__(self, folder, context, monkeypatch):
        self.project, self.context, self.patch = jointbid.Project.create(folder, "operator"), context, monkeypatch
        self.sandbox = sandbox = Sandbox(context, FIRST, THIRD)
        blocks = pd.DataFrame({"delivery_date": DAYS}).merge(pd.DataFrame({"block_number": range(1, 7)}), "cross")
        afrr = pd.DataFrame({"market": ["afrr_up", "afrr_down"], "marginal_eur_per_mw_h": [20, 10]})
        quarters = [
            (day, "day_ahead", local_to_utc(day) + timedelta(minutes=15 * number), 10 * (number + 1))
            for day in DAYS
            for number in range(96)
        ]
        backtest = pd.DataFrame({"delivery_date": DAYS, "policy": "P"})
        sandbox.give("staging.fcr_prices", blocks.assign(price_eur_per_mw=50))
        sandbox.give("staging.afrr_prices", blocks.merge(afrr, "cross"))
        columns = ["delivery_date", "market", "start_utc", "price_eur_per_mwh"]
        sandbox.give("staging.energy_prices", pd.DataFrame(quarters, columns=columns))
        sandbox.give(
            "intermediate.policy_choices", backtest.assign(fcr_revenue_eur=100, afrr_up_eur=200, afrr_down_eur=40)
        )
        traded = {"day_ahead_cash_eur": 70, "ida1_cash_eur": 5, "continuous_cash_eur": 300, "fees_eur": 9}
        sandbox.give("intermediate.traded_days", backtest.assign(**traded))
        sandbox.give(
            "staging.trading_settings", pd.DataFrame([{"capacity_mwh": 20, "min_soc_share": 0, "max_soc_share": 1}])
        )
        sandbox.database.execute(
            "CREATE TABLE raw.grid_limits (delivery_date DATE, series TEXT, start_utc TIMESTAMP, value DOUBLE)"
        )

    def bid(self, day, market, hours=None, limits=(), **steps):
        """Steps by reserve, or MW and limit prices by hour."""
        decision = Decision(
            market, {name: [Step(*each) for each in steps.get(name, [])] for name in markets_at(market)}
        )
        if hours:
            orders_mw = tuple(hours.get(quarter // 4, 0) for quarter in range(96))
            decision = Decision(market, {}, orders_mw, limits_eur_per_mwh=limits and tuple(map(limits.get, range(24))))
        settings = self.project.settings
        draft = Draft("P", decision, SiteDay.of(day, settings.battery, settings.trading_rules), Position(), {}, Basis())
        with chdir(self.project.folder), self.patch.context() as patch:
            patch.setattr(clock, "now", lambda: gate(day, market) - timedelta(minutes=30))
            ledger.keep(as_bid(draft, settings, day))

    def limit_in_a_file(self, day, series, hour, quarters, mw):
        for number in range(quarters):
            row = [day, series, local_to_utc(day, hour) + timedelta(minutes=15 * number), mw]
            self.sandbox.database.execute("INSERT INTO raw.grid_limits VALUES (?, ?, ?, ?)", row)

    def journal(self, day, *entries):
        (folder := self.project.folder / "bids/live").mkdir(parents=True, exist_ok=True)
        (folder / f"{day}.jsonl").write_text("".join(f"{json.dumps(each)}\n" for each in entries))

    def accounts(self, text, name="tso.csv"):
        (self.project.folder / "accounts").mkdir(exist_ok=True)
        (self.project.folder / "accounts" / name).write_text(text)

    def _store(self, name, frames):
        types = self.context.get_model(name).columns_to_types
        columns = ", ".join(f"{column} {kind.sql('duckdb')}" for column, kind in types.items())
        self.sandbox.database.execute(f"CREATE OR REPLACE TABLE {name} ({columns})")
        for frame in (each for each in frames if len(each)):
            self.sandbox.database.from_df(frame.reindex(columns=list(types))).insert_into(name)

    def scorecard(self):
        source = SimpleNamespace(engine_adapter=SimpleNamespace(cursor=self.sandbox.database))
        with chdir(self.project.folder):
            self._store("marts.bids", bid_frames())
            self._store("intermediate.recorded_results", result_frames())
            self.sandbox.build("intermediate.bid_lines")
            self._store("intermediate.settled_lines", settled_frames(source, *PARENTS))
        rows = self.sandbox.build("marts.real_awards", "marts.bid_results").query("is_counted")
        return rows.set_index([rows["delivery_date"].dt.date, "market"]).sort_index()

    def results(self):
        """What the report reads."""
        database = self.sandbox.database
        database.execute("""SET search_path = 'main,marts';
            CREATE OR REPLACE TABLE data_coverage AS FROM intermediate.traded_days;
            CREATE OR REPLACE TABLE market_revenues AS SELECT *, 'fcr' AS item, 100 AS eur FROM data_coverage""")
        return SimpleNamespace(
            newest=["real_awards"],
            project=self.project.folder,
            study=SimpleNamespace(power_mw=10),
            query=lambda sql, **given: database.execute(sql, given).df(),
        )


@pytest.fixture
def desk(tmp_path, sqlmesh_context, monkeypatch):
    return Desk(tmp_path, sqlmesh_context, monkeypatch)


def at(day, hour, minute=0):
    return f"{local_to_utc(day, hour) + timedelta(minutes=minute):%FT%TZ}"


def call(time, mw, price=None):
    return {"type": "activation", "time_utc": time, "afrr_mw": mw, "price_eur_per_mwh": price}


def trade(day, name, hour, mw, price):
    product = {"delivery_start_utc": at(day, hour), "minutes": 15, "quantity_mw": mw, "price_eur_per_mwh": price}
    return {"type": "trade", "time_utc": at(day, hour - 1), "id": name, **product}


def test_it_pays_what_wins_or_is_stated_and_waits_for_a_missing_price(desk, tmp_path):
    desk.bid(FIRST, "fcr", fcr=[(1, 3, 50), (1, 2, 50.01)])
    desk.bid(FIRST, "afrr", afrr_up=[(1, 4, 15)], afrr_down=[(1, 1, 15)])
    desk.bid(FIRST, "day_ahead", {0: -2})
    desk.bid(FIRST, "ida1", {0: 1})

    def rows():
        return desk.scorecard().loc[FIRST][["won_mw_h", "revenue_eur", "difference_eur"]]

    found = rows()
    assert found.loc[["fcr", "afrr", "day_ahead"]].to_numpy().tolist() == [[12, 150, 50], [16, 240, 0], [2, 50, -20]]
    assert found.loc["ida1"].isna().all()

    desk.journal(FIRST, trade(FIRST, "a", 12, -10, 100))
    header = "start_local,end_local,quantity_mw"
    (tmp_path / "later.csv").write_text(f"{header},price\n{FIRST} 13:00,{FIRST} 14:00,-1,20\n")
    desk.project.day(
        FIRST,
        awarded={"fcr": "6-0-0-0-0-0", "afrr_up": "1-0-0-0-0-0"},  # One more than was offered, and three fewer
        filled={"day_ahead": [-4, 0, 0, 2] + [0] * 92, "continuous": tmp_path / "later.csv", "ida2": [1] + [0] * 23},
    )
    found = rows()
    expected = [[24, 300, 200], [4, 60, -180], [1.5, 1 * 10 - 0.5 * 40, -80], [3.5, 270, 270 - 300]]
    assert found.loc[["fcr", "afrr", "day_ahead", "continuous"]].to_numpy().tolist() == expected
    assert found.loc["ida2"].isna().all()  # It has no price

    desk.project.day(FIRST, awarded={"fcr": "0-0-0-0-0-0", "afrr_up": "5-0-0-0-0-0"})  # Nor has the fifth MW
    afrr = desk.scorecard().loc[(FIRST, "afrr")]
    assert (pd.isna(afrr["revenue_eur"]), afrr["known_eur"], afrr["unpriced_mw_h"]) == (True, 4 * 4 * 15, 4)


def test_three_days_match_the_accounts_on_paper(desk):
    # The first has no export from 11:30 to 16:00, half of which is in a file, and half stated.
    desk.bid(FIRST, "fcr", fcr=[(block, 4, 0) for block in range(1, 7)])
    desk.bid(FIRST, "afrr", afrr_up=[(4, 2, 15)], afrr_down=[(4, 3, 8)])
    desk.limit_in_a_file(FIRST, "export_limit", 14, 8, 0)
    desk.project.day(FIRST, limits={"export_mw": 0, "from": "11:30", "until": "14:00"})
    # The second has an award beyond its bid, at stated prices, and two of four orders miss their limits.
    desk.bid(SECOND, "afrr", afrr_up=[(5, 2, 15)])
    desk.project.day(SECOND, awarded={"afrr_up": "0-0-0-0-4-3@0-0-0-0-12.5-9"})
    desk.bid(SECOND, "day_ahead", {0: 2, 1: 2, 2: -1, 3: -1}, {0: 25, 1: 64.99, 2: 105, 3: 145.01})
    # A call at 21:00 has no price. Another begins at 23:45 and lasts until the third day is 30 minutes old.
    desk.journal(
        SECOND,
        *(call(at(SECOND, 17), -4, 300), call(at(SECOND, 17, 30), 0)),
        *(call(at(SECOND, 21), -2), call(at(SECOND, 21, 15), 0)),
        call(at(SECOND, 23, 45), -2, 100),
    )
    desk.bid(THIRD, "fcr", fcr=[(6, 4, 0)])
    desk.bid(THIRD, "afrr", afrr_up=[(1, 2, 20)])
    desk.journal(THIRD, call(at(THIRD, 0, 30), 0), trade(THIRD, "a", 3, 4, 30), trade(THIRD, "b", 19, -8, 200))
    desk.accounts(f"date,item,eur,remark\n{FIRST},penalty,-500,TSO\n{THIRD},fees,-7.5,\n{THIRD},imbalance,12,\n")

    rows = desk.scorecard()
    assert rows["revenue_eur"].to_dict() == {
        (FIRST, "fcr"): 4 * 50 * (6 - 4.5 / 4),
        (FIRST, "afrr"): 3 * 4 * 8,  # Only down can be delivered without export
        (FIRST, "penalties"): -500,
        (SECOND, "afrr"): 4 * 4 * 12.5 + 3 * 4 * 9,
        (SECOND, "day_ahead"): -2 * 25 + 1 * 105,
        (SECOND, "afrr_energy"): 2 * 300 + 0.5 * 100,
        (THIRD, "fcr"): 4 * 50,
        (THIRD, "afrr"): 2 * 4 * 20,
        (THIRD, "afrr_energy"): 1 * 100,
        (THIRD, "continuous"): -1 * 30 + 2 * 200,
        (THIRD, "fees"): -7.5,
        (THIRD, "imbalance"): 12,
    }
    lost = rows.loc[FIRST].loc[["fcr", "afrr"], ["undelivered_mw_h", "unpaid_eur"]].to_numpy().tolist()
    assert lost == [[4 * 4.5, 4 * 50 * 4.5 / 4], [2 * 4, 2 * 4 * 15]]
    assert (rows.loc[(SECOND, "afrr_energy"), "unpriced_mw_h"], rows.loc[(THIRD, "fees"), "difference_eur"]) == (
        0.5,
        1.5,
    )

    view = desk_view(desk.results())
    assert [(each["day"].date(), each["troubles"]) for each in view["days"]] == [
        (SECOND, ["aFRR energy: 0.5 MWh have no price.", "No bid is on record for FCR."]),
        (
            FIRST,
            [
                "FCR: 18 MW·h could not be delivered, so 225 EUR are not paid.",
                "aFRR: 8 MW·h could not be delivered, so 120 EUR are not paid.",
                "Penalties of 500 EUR were stated.",
                "It leads the backtest by 231 EUR. Check what was stated.",
            ],
        ),
        (THIRD, []),
    ]
    assert (view["days"][0]["remarks"], view["is_stale"]) == (["Day-ahead: 3 of 6 MWh were not filled."], False)
    assert [(each["mw"], each["eur"]) for each in sold_on(desk.results(), SECOND)] == [
        ("0-0-0-0-4-3", 308),
        ("0-0-0-0-0-0", 0),
    ]

    desk.accounts(f"date;afrr_energy_eur\n{SECOND};701,20\n", "invoice.csv")  # It replaces that day's calls
    assert desk_view(desk.results())["is_stale"]
    assert desk.scorecard().loc[(SECOND, "afrr_energy"), ["revenue_eur", "unpriced_mw_h"]].tolist() == [701.2, 0]


@pytest.mark.parametrize(
    ("limit", "fcr_mw", "up_mw", "down_mw"),
    [
        ({"export_mw": 6}, 4, 2, 2),
        ({"export_mw": 5}, 4, 1, 2),
        ({"import_mw": 3}, 3, 2, 0),
        ({"capacity_mwh": 6}, 4, 2, 2),  # They need 4 x 2 x 0.25 + 2 + 2 MWh
        ({"capacity_mwh": 3}, 2, 1, 1),
        ({"capacity_mwh": 0}, 0, 0, 0),
    ],
)
def test_what_a_limit_leaves_is_paid(desk, limit, fcr_mw, up_mw, down_mw):
    desk.bid(FIRST, "fcr", fcr=[(2, 4, 0)])
    desk.bid(FIRST, "afrr", afrr_up=[(2, 2, 15)], afrr_down=[(2, 2, 7)])
    desk.project.day(FIRST, limits=limit | {"from": "04:00", "until": "08:00"})
    assert desk.scorecard()["revenue_eur"].tolist() == [4 * (15 * up_mw + 7 * down_mw), 50 * fcr_mw]


@pytest.mark.parametrize("prices", ["", "1-2", "-3", "1e3", "12 EUR", "nan", "0-0-0-12-0-0"])
def test_an_award_with_a_faulty_price_is_refused_and_not_kept(desk, prices):
    with pytest.raises(jointbid.InputError, match=r"needs one price or six|block 5 has an award, but a price of 0"):
        desk.project.day(FIRST, awarded={"afrr_up": f"0-0-0-0-4-0@{prices}"})
    assert not list(desk.project.folder.glob("bids/stated/*"))


def test_a_call_that_is_never_ended_or_has_no_award_counts_and_comes_first(desk):
    desk.bid(FIRST, "afrr", afrr_up=[(6, 2, 15)])
    desk.journal(FIRST, call(at(FIRST, 23), -2, 100))
    desk.bid(SECOND, "fcr", fcr=[(1, 2, 0)])
    desk.journal(THIRD, call(at(THIRD, 9), 1, 10), call(at(THIRD, 10), 0))
    calls = desk.scorecard().xs("afrr_energy", level="market")
    assert calls["revenue_eur"].to_dict() == {FIRST: 200, THIRD: 10}
    assert [text.partition(" ")[0] for text in calls["doubt"]] == ["no", "a"]
    assert [each["day"].date() for each in desk_view(desk.results())["days"]] == [THIRD, FIRST, SECOND]


def test_day_shows_a_stated_price_and_asks_for_a_missing_one(desk):
    study = Study(desk.project.folder)
    said = study.jointbid("day", "--day", FIRST, "--awarded", "afrr_up=0-0-0-0-4-0@12.5").stdout
    assert ("stated, at 12.5-12.5-12.5-12.5-12.5-12.5 EUR/MW/h" in said, "has no price" in said) == (True, False)
    assert "has no price" in study.jointbid("day", "--day", FIRST, "--awarded", "afrr_up=0-0-0-2-4-0").stdout
    assert "a comma in a price" in study.jointbid("day", "--awarded", "afrr_up=0-0-0-2-4-0@12,5", code=1).stderr
