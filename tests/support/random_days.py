"""Plays a delivery day at random, and checks each bid by its own arithmetic, from what was printed and published."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd

import jointbid
from jointbid.bidding.bid import gate
from jointbid.markets import clock

RESERVES = {"fcr": "NEGPOS", "afrr_up": "POS", "afrr_down": "NEG"}
GATES = {"fcr": ["fcr"], "afrr": ["afrr_up", "afrr_down"], "day_ahead": ["day_ahead"], "ida1": ["ida1"]}


class Checker:
    """For the preset operator: 10 MW and 20 MWh, half full at midnight."""

    def __init__(self, study, day):
        self.study, self.day = study, day
        self.starts = pd.date_range(day, day + timedelta(1), freq="15min", tz="Europe/Berlin", inclusive="left")
        self.blocks = self.starts.hour.to_numpy() // 4
        self.limits = {"import": np.full(len(self.starts), 10.0), "export": np.full(len(self.starts), 10.0)}
        self.held = {}  # By market and quarter hour
        self.day_ahead_bid = None  # Unless its fills are stated

    def limit(self, side, start, minutes, mw):
        row = f"{side}_limit,{start.tz_convert('UTC'):%FT%TZ},{minutes},{mw}"
        (self.study.data / f"limit {len(list(self.study.data.glob('limit *')))}").write_text(
            f"series,start_utc,minutes,value\n{row}\n"
        )
        touched = (self.starts < start + timedelta(minutes=minutes)) & (self.starts + timedelta(minutes=15) > start)
        self.limits[side][touched] = np.minimum(self.limits[side][touched], mw)

    def prices(self, reserve):
        name = "fcr_price:DE" if reserve == "fcr" else f"{reserve}_marginal_price:DE"
        paths = [*self.study.data.glob(f"{reserve[:4]} {self.day}"), *self.study.data.glob("fetched/regel*")]
        rows = pd.concat(map(jointbid.read, paths)).query(f"series == {name!r}").set_index("start_utc")["value"]
        return rows[self.starts.tz_convert(None)[np.searchsorted(self.blocks, range(6))]].tolist()

    def filled(self, bid):
        """What the published prices leave of a bid in the day-ahead auction."""
        paths = [*self.study.data.glob(f"prices {self.day}"), *self.study.data.glob("fetched/smard*")]
        prices = pd.concat(map(jointbid.read, paths)).query("series == 'day_ahead_price:DE-LU'")
        prices = prices.groupby("start_utc")["value"].first()

        def is_filled(order):
            start, end = (pd.Timestamp(order[name]).tz_convert(None) for name in ("start_local", "end_local"))
            price = prices[(start <= prices.index) & (prices.index < end)].mean()
            return not order["quantity_mw"] * (price - order.get("limit_eur_per_mwh", price)) > 0  # Or none is out

        return self.quarters({"orders": filter(is_filled, bid["orders"])}, "day_ahead")

    def quarters(self, bid, market, prices=(np.inf,) * 6):
        if market in RESERVES:
            own = (block for block in bid["blocks"] if block["product"].split("_")[0] == RESERVES[market])
            won = [
                sum(s["mw"] for s in b["steps"] if s["price_eur_per_mw"] <= eur)
                for b, eur in zip(own, prices, strict=True)
            ]
            return np.array(won)[self.blocks]
        mw = np.zeros(len(self.starts))
        for order in bid["orders"]:
            mw[(self.starts >= order["start_local"]) & (self.starts < order["end_local"])] += order["quantity_mw"]
        return mw

    def over_mw(self, held):
        fcr, up, down, first, second = (held.get(name, 0 * self.blocks) for names in GATES.values() for name in names)
        used = [1.25 * fcr + up + down, fcr + down + first + second, fcr + up - first - second]
        return np.maximum(np.array(used) - [10 + 0 * self.blocks, *self.limits.values()], 0)

    def check(self, bid):
        """A gate that had no bid counts as this one says that it was recomputed."""
        own = GATES[bid["market"]]
        if bid["market"] == "ida1" and self.day_ahead_bid:
            self.held["day_ahead"] = self.filled(self.day_ahead_bid)
        earlier = {name: np.array(mw)[self.blocks] for name, mw in bid["held_mw"].items()}
        earlier |= {"day_ahead": np.array(bid["held_schedule_mw"])} if bid["market"] == "ida1" else {}
        before = earlier | {name: mw for name, mw in self.held.items() if name not in own}
        after = before | {name: self.quarters(bid, name) for name in own}
        reserves_alone = {name: mw for name, mw in before.items() if name in RESERVES}
        assert (self.over_mw(after) <= self.over_mw(reserves_alone) + 1e-6).all(), json.dumps(bid)
        is_named = any("CANNOT BE DELIVERED" in text for text in bid["warnings"])
        assert is_named or not self.over_mw(after).any(), bid["warnings"]
        if bid["orders"] and not is_named:
            fcr, up, down, first, second = (after.get(n, 0 * self.blocks) for names in GATES.values() for n in names)
            mw = first + second
            soc = 10 + np.append(0, np.where(mw > 0, 0.95 * mw, mw / 0.95).cumsum() / 4)
            assert (np.minimum(soc[:-1], soc[1:]) >= 0.2 + (fcr / 4 + up) / 0.95 - 0.11).all(), json.dumps(bid)
            assert (np.maximum(soc[:-1], soc[1:]) <= 19.7 - (fcr / 4 + down) * 0.95 + 0.11).all(), json.dumps(bid)
        for name in own:
            self.held[name] = self.quarters(bid, name, self.prices(name)) if name in RESERVES else after[name]
        self.day_ahead_bid = bid if bid["market"] == "day_ahead" else self.day_ahead_bid


def play(study, day, seed, policies, monkeypatch):
    """Returns how many bids were issued. None may be refused."""
    today = clock.today()
    monkeypatch.setattr(clock, "today", lambda: today)
    rng, checker, project, count = np.random.default_rng(seed), Checker(study, day), jointbid.Project(study.folder), 0
    for market, own in GATES.items():
        for turn in range(rng.choice([0, 1, 2], p=[0.15, 0.65, 0.2])):
            if rng.random() < 0.35:
                start = checker.starts[0] + timedelta(minutes=int(rng.integers(1400)))
                checker.limit(
                    rng.choice(["import", "export"]), start, int(rng.integers(1, 400)), rng.choice([0, 2, 6.5])
                )
            now = gate(day, market) - timedelta(minutes=30 - turn)
            monkeypatch.setattr(clock, "now", lambda now=now: now)
            policy = "Stacked" if market == "afrr" else rng.choice(policies)
            checker.check(json.loads(project.bid(day, str(policy), market=market).as_json()))
            count += 1
        if (name := own[-1]) in checker.held and rng.random() < 0.4:  # Only a part was won or filled
            mw = checker.held[name] = checker.held[name] * rng.integers(0, 2, 6)[checker.blocks]
            checker.day_ahead_bid = None
            by_block = mw[np.searchsorted(checker.blocks, range(6))].tolist()
            project.day(day, **{"awarded": {name: by_block}} if name in RESERVES else {"filled": {name: mw.tolist()}})
    for path in study.data.glob("limit *"):
        path.unlink()
    for path in study.folder.glob(f"bids/**/{day}_*.json"):
        path.unlink()
    return count
