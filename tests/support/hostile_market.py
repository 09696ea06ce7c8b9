"""A market that misbehaves, and a battery that jumps. It keeps its own books, and judges each order by them."""

import json
from datetime import datetime

import numpy as np
from live_days import MIDNIGHT, at, message

ETA, FCR, UP, DOWN = 0.95, (8, 0, 4, 0, 5, 8), (0, 3, 2, 0, 0, 0), (0, 2, 0, 6, 2, 0)
SETTINGS = {"charge_efficiency": ETA, "discharge_efficiency": ETA, "min_soc_share": 0.01, "max_soc_share": 0.985}
AWARDS = {"fcr": FCR, "afrr_up": UP, "afrr_down": DOWN}
STEP_S, LOT_MWH = 300, 0.1 / 4 / ETA
GARBAGE = ["", "{", "null", '{"type": "book"}', '{"type": "soc", "time_utc": "soon", "soc_mwh": 1}']


class HostileMarket:
    """`gateway.send(line)` returns the reply, or None if the trader died before it gave one."""

    def __init__(self, seed, gateway):
        self.rng, self.gateway, self.now_s = np.random.default_rng(seed), gateway, -3 * 3600
        fcr, up, down = (np.repeat(mw, 16) for mw in (FCR, UP, DOWN))
        self.taken_mw, self.limits_mw = np.array([fcr + down, fcr + up]), np.full((2, 96), 10.0)
        self.floor_mwh, self.cap_mwh = np.maximum(fcr / 4 + up, 0.2), np.minimum(20 - fcr / 4 - down, 19.7)
        self.position_mw, self.soc_mwh = np.zeros(96), 10.0
        self.fair = 80 + 50 * np.sin(np.arange(96) / 7 + self.rng.uniform(0, 6))
        self.books, self.ids, self.owed, self.told, self.alerted = {}, set(), [], [], set()
        self.counts = dict.fromkeys(["orders", "breaches", "kills", "forced"], 0)

    def chance(self, share):
        return self.rng.random() < share

    def over_mw(self, position_mw):
        return np.maximum(np.array([position_mw, -position_mw]).clip(0) + self.taken_mw - self.limits_mw, 0)

    def send(self, kind, **fields):
        """A gateway that has lost a reply asks for the status, cancels what it never saw, and says it again."""
        while (reply := self.gateway.send(json.dumps(message(kind, self.now_s / 3600, **fields)))) is None:
            self.counts["kills"] += 1
            while (status := self.gateway.send(json.dumps(message("status", self.now_s / 3600)))) is None:
                pass
            for order in status["open_orders"]:
                if order["id"] not in self.ids:
                    self.ids.add(order["id"])
                    self.owed.append((self.now_s, {"order": order["id"], "filled_mw": 0}))
        assert reply["type"] != "error", reply
        self.alerted |= {text.partition("in block ")[2][:1] for text in reply["alerts"] if "the SoC" in text}
        assert kind == "book" or not reply.get("orders")
        return reply

    def quote(self, t):
        self.fair[t] += self.rng.normal(0, 4)
        sides = [
            [
                [round(self.fair[t] + sign * (2 + 5 * n), 2), self.rng.integers(1, 50) / 10]
                for n in range(self.rng.integers(5))
            ]
            for sign in (-1, 1)
        ]
        if self.chance(0.04):
            sides[self.rng.integers(2)].insert(0, [float(self.rng.choice([-9999, 9999, -2500, 300])), 5])
        self.books[t] = (self.now_s, *sides)
        return {"delivery_start_utc": at(t / 4), "bids": sides[0], "asks": sides[1]}

    def judge_and_match(self, order):
        t = int((datetime.fromisoformat(order["delivery_start_utc"]) - MIDNIGHT).total_seconds() // 900)
        (shown_s, bids, asks), mw, limit = self.books[t], order["quantity_mw"], order["limit_eur_per_mwh"]
        assert order["id"] not in self.ids
        assert self.now_s < 900 * t - 1800
        assert self.now_s - shown_s <= 300
        assert abs(limit) <= 2000
        assert not (bids and asks and max(bids)[0] > min(asks)[0])
        assert limit in [price for price, _ in (asks if mw > 0 else bids)]
        assert abs(mw) <= sum(size for price, size in (asks if mw > 0 else bids) if mw * (limit - price) >= 0) + 1e-9
        before, after = (self.over_mw(self.position_mw + each * np.eye(96)[t])[:, t] for each in (0, mw))
        assert (after <= before + 1e-9).all()
        self.counts["forced"] += bool((after < before - 1e-9).any())
        filled_mw = round(mw * self.rng.choice([1, 0, self.rng.random()], p=[0.7, 0.1, 0.2]), 2)
        self.position_mw[t] += filled_mw
        self.ids.add(order["id"])
        late_s = self.rng.choice([0, 300, 2700], p=[0.97, 0.027, 0.003])
        self.owed.append(
            (self.now_s + late_s, {"order": order["id"], "filled_mw": filled_mw, "price_eur_per_mwh": limit})
        )

    def report(self):
        while due := [each for each in self.owed if each[0] <= self.now_s]:
            self.owed.remove(last := due[-1])
            self.told.append(last[1])
            self.send("result", **last[1])
        if self.told and self.chance(0.2):
            self.send("result", **self.told[self.rng.integers(len(self.told))])

    def trade(self):
        products = [self.quote(t) for t in range(96) if self.chance(0.5)]
        was_owed, orders = bool(self.owed), self.send("book", products=products)["orders"]
        assert not (orders and was_owed)
        self.counts["orders"] += len(orders)
        for order in orders:
            self.judge_and_match(order)

    def surprise(self):
        if self.chance(0.1):
            assert (self.gateway.send(str(self.rng.choice(GARBAGE))) or {"type": "error"})["type"] == "error"
        first = max(self.now_s // 900, 0) + int(self.rng.integers(12))
        if self.chance(0.015) and first < 88:
            side, mw = self.rng.integers(2), float(self.rng.choice([0, 3, 8.5]))
            self.limits_mw[side, first : first + 8] = np.minimum(self.limits_mw[side, first : first + 8], mw)
            self.send(
                "limit", start_utc=at(first / 4), end_utc=at(first / 4 + 2), **{("import_mw", "export_mw")[side]: mw}
            )
        if self.chance(0.02) and first < 96:
            self.position_mw[first] += (mw := round(self.rng.uniform(-1, 1), 2))
            fields = {"delivery_start_utc": at(first / 4), "minutes": 15, "quantity_mw": mw, "price_eur_per_mwh": 50}
            self.send("trade", id=self.now_s, **fields)
        if self.now_s > 0 and (self.chance(0.3) or self.has_jumped()):
            self.send("soc", soc_mwh=self.soc_mwh)

    def has_jumped(self):
        if has_jumped := self.chance(0.03):
            self.soc_mwh = float(np.clip(self.soc_mwh + self.rng.normal(0, 3), 0.2, 19.7))
        return has_jumped

    def deliver(self):
        if self.now_s >= 0:
            mw = self.position_mw[t := self.now_s // 900]
            wanted_mwh = self.soc_mwh + STEP_S / 3600 * (mw * ETA if mw > 0 else mw / ETA)
            self.soc_mwh = float(np.clip(wanted_mwh, 0.2, 19.7))
            if max(self.floor_mwh[t] - self.soc_mwh, self.soc_mwh - self.cap_mwh[t]) > LOT_MWH + 1e-6:
                self.counts["breaches"] += 1
                assert str(t // 16 + 1) in self.alerted, f"Nobody was told of the breach at {at(self.now_s / 3600)}"
        self.now_s += STEP_S

    def play(self):
        while self.now_s < 24 * 3600:
            self.alerted = set()  # An alert stands as long as its cause, so it must be there just before
            self.surprise()
            self.report()
            self.trade()
            self.report()
            if not self.owed and self.chance(0.1):
                quarters = self.send("status")["quarter_hours"]
                np.testing.assert_allclose([each["schedule_mw"] for each in quarters], self.position_mw, atol=1e-6)
            self.deliver()
        self.now_s += 3600
        self.report()
        return self.counts
