"""A market that misbehaves, and a battery that jumps. It keeps its own books, and judges each order by them.

It tells lies that change nothing: quotes that never fill, spikes, noisy and wrong SoCs, rejections and wrong stamps.
If it `is_disturbed`, things also really happen: outages, calls of aFRR, jumps of the SoC and trades by hand.
"""

import json
from collections import Counter
from datetime import datetime
from typing import NamedTuple

import numpy as np
from live_days import MIDNIGHT, at, message

ETA, FCR, UP, DOWN = 0.95, (8, 0, 4, 0, 5, 8), (0, 3, 2, 0, 0, 0), (0, 2, 0, 6, 2, 0)
SETTINGS = {"charge_efficiency": ETA, "discharge_efficiency": ETA, "min_soc_share": 0.01, "max_soc_share": 0.985}
AWARDS = {"fcr": FCR, "afrr_up": UP, "afrr_down": DOWN}
STEP_S, LOT_MWH, NOISE_MWH = 300, 0.1 / 4 / ETA, 0.1
UNSEEN_MWH = LOT_MWH + 3 * NOISE_MWH  # The trader's level may be off by its band for noise, and the reading by the rest
FLAT_EUR_PER_MWH, SHORTFALL_EUR_PER_MWH, SURPLUS_EUR_PER_MWH, WEAR_EUR_PER_MWH = 100, 150, 50, 1
GARBAGE = ["", "{", "null", '{"type": "book"}', '{"type": "soc", "time_utc": "soon", "soc_mwh": 1}']


def stored_mw(mw):
    return np.where(mw > 0, mw * ETA, mw / ETA)


class Decision(NamedTuple):
    """What the fills of one decision cost, with energy at the flat price."""

    first_id: str
    loss_eur: float


class HostileMarket:
    """`gateway.send(line)` returns the reply, or None if the trader died before it gave one.

    Until midnight, `before` is the trader of the day before, which alone hears of the SoC and of outages.
    Without `has_spreads` every product is worth the same, so that any trade loses.
    """

    def __init__(self, seed, gateway, before, has_spreads=True, is_disturbed=True):
        self.rng, self.gateway, self.before, self.now_s = np.random.default_rng(seed), gateway, before, -3 * 3600
        self.has_spreads, self.is_disturbed = has_spreads, is_disturbed
        fcr, self.up, self.down = (np.repeat(mw, 16) for mw in (FCR, UP, DOWN))
        self.taken_mw, self.limits_mw = np.array([fcr + self.down, fcr + self.up]), np.full((2, 96), 10.0)
        self.floor_mwh, self.cap_mwh = np.maximum(fcr / 4 + self.up, 0.2), np.minimum(20 - fcr / 4 - self.down, 19.7)
        self.position_mw, self.call_mw = np.zeros(96), 0
        self.soc_mwh = 10 + is_disturbed * self.rng.uniform(-3, 3)
        self.fair = 80 + 50 * np.sin(np.arange(96) / 7 + self.rng.uniform(0, 6))
        self.books, self.phantoms, self.ids, self.owed, self.told, self.alerts = {}, {}, set(), [], [], []
        self.rejects_until_s, self.counts, self.decisions = -np.inf, Counter(), []
        self.disturbed_mwh = abs(self.soc_mwh - 10)  # The energy that mending has had to make up for
        self.urgent_eur = 0  # What was paid beyond the usual price, which only a near breach allows

    def chance(self, share):
        return self.rng.random() < share

    def over_mw(self, position_mw):
        return np.maximum(np.array([position_mw, -position_mw]).clip(0) + self.taken_mw - self.limits_mw, 0)

    def send(self, kind, ahead_s=0, **fields):
        """A gateway that has lost a reply asks for the status, cancels what it never saw, and says it again."""
        line = json.dumps(message(kind, (self.now_s + ahead_s) / 3600, **fields))
        while (reply := self.gateway.send(line)) is None:
            self.counts["kills"] += 1
            while (status := self.gateway.send(json.dumps(message("status", self.now_s / 3600)))) is None:
                pass
            for order in status["open_orders"]:
                if order["id"] not in self.ids:
                    self.ids.add(order["id"])
                    self.owed.append((self.now_s, {"order": order["id"], "filled_mw": 0}))
        assert reply["type"] != "error", reply
        self.alerts += reply["alerts"]
        self.counts.update(each["code"] for each in reply["events"] if each["state"] == "raised")
        assert kind == "book" or not reply.get("orders")
        return reply

    def tell(self, kind, **fields):
        if self.now_s > 0:
            self.send(kind, **fields)
        else:
            assert self.before.answer(message(kind, self.now_s / 3600, **fields))["type"] == "decision"

    def quote(self, t, has_phantom=False):
        self.fair[t] += self.rng.normal(0, 4)
        fair = self.fair[t] if self.has_spreads else float(FLAT_EUR_PER_MWH)
        sides = [
            [[round(fair + sign * (2 + 5 * n), 2), self.rng.integers(1, 50) / 10] for n in range(self.rng.integers(5))]
            for sign in (-1, 1)
        ]
        side, self.phantoms[t] = self.rng.integers(2), None
        if self.chance(0.02):  # A spike
            sides[side] = [[price + (2 * side - 1) * self.rng.integers(300, 1800), mw] for price, mw in sides[side]]
        elif self.chance(0.02):
            sides[side].insert(0, [float(self.rng.choice([-9999, 9999, -2500])), 5])
        elif has_phantom or self.chance(0.001):
            self.phantoms[t] = float(self.rng.integers(250, 400))
            sides = [[[self.phantoms[t], 5], *sides[0]], []]
        self.books[t] = (self.now_s, *sides)
        return {"delivery_start_utc": at(t / 4), "bids": sides[0], "asks": sides[1]}

    def is_breach_near(self, t, sign):
        """Whether the next four hours of products must mend something on this side, or this product is forbidden."""
        first, elapsed = max(self.now_s // 900, 0), max(self.now_s, 0) % 900 / 900
        moves_mwh = stored_mw(self.position_mw[first:]) / 4 * np.append(1 - elapsed, np.ones(95 - first))
        path_mwh = self.soc_mwh + moves_mwh.cumsum() + min(sign * self.call_mw, 0) * sign / ETA
        bounds_mwh = sign * (self.floor_mwh if sign > 0 else self.cap_mwh)[first:]
        lacks_mwh = np.maximum(bounds_mwh, np.append(bounds_mwh[1:], -np.inf)) - sign * path_mwh
        is_beyond_battery = abs(path_mwh - 10).max() > 9.7 - UNSEEN_MWH
        is_near = 900 * t - self.now_s <= 4.75 * 3600 and (lacks_mwh.max() > -0.3 - UNSEEN_MWH or is_beyond_battery)
        return is_near or self.over_mw(self.position_mw)[:, t].any()

    def judge(self, order, t, is_loss):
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
        beyond_eur_per_mwh = limit - SHORTFALL_EUR_PER_MWH if mw > 0 else SURPLUS_EUR_PER_MWH - limit
        if is_loss and beyond_eur_per_mwh > 100:  # A spike, and no mere spread
            assert self.is_breach_near(t, np.sign(mw)), (order, at(self.now_s / 3600))
            self.counts["urgent"] += 1
            self.urgent_eur += beyond_eur_per_mwh * abs(mw) / 4

    def match(self, order, t):
        """Fill an order at its limit, and return what that costs beside the flat price."""
        mw, limit, told = order["quantity_mw"], order["limit_eur_per_mwh"], {"order": order["id"]}
        filled_mw = round(mw * self.rng.choice([1, 0, self.rng.random()], p=[0.9, 0.03, 0.07]), 2)
        if self.now_s < self.rejects_until_s:
            filled_mw, told["rejected"] = 0, "REQUEST_OVER_THROTTLING"
        elif limit == self.phantoms[t]:
            filled_mw = 0
            self.counts["phantoms"] += 1
        before_mw, after_mw = self.position_mw[t], self.position_mw[t] + filled_mw
        self.position_mw[t] = after_mw
        self.ids.add(order["id"])
        late_s = self.rng.choice([0, 300, 2700], p=[0.97, 0.027, 0.003])
        self.owed.append((self.now_s + late_s, told | {"filled_mw": filled_mw, "price_eur_per_mwh": limit}))
        worth_eur = FLAT_EUR_PER_MWH * (stored_mw(after_mw) - stored_mw(before_mw))
        return (filled_mw * limit + WEAR_EUR_PER_MWH * (abs(after_mw) - abs(before_mw)) - worth_eur) / 4

    def report(self):
        while due := [each for each in self.owed if each[0] <= self.now_s]:
            self.owed.remove(last := due[-1])
            self.told.append(last[1])
            self.send("result", ahead_s=-self.rng.random(), **last[1])
        if self.told and self.chance(0.2):
            self.send("result", **self.told[self.rng.integers(len(self.told))])

    def trade(self, products):
        was_owed, orders = bool(self.owed), self.send("book", products=products)["orders"]
        assert not (orders and was_owed)
        periods = [(datetime.fromisoformat(each["delivery_start_utc"]) - MIDNIGHT).seconds // 900 for each in orders]
        is_loss = sum(each["quantity_mw"] * (each["limit_eur_per_mwh"] - FLAT_EUR_PER_MWH) for each in orders) > 0
        for order, t in zip(orders, periods, strict=True):
            self.judge(order, t, is_loss)
        if orders:
            self.counts["orders"] += len(orders)
            self.decisions.append(Decision(orders[0]["id"], float(sum(map(self.match, orders, periods)))))
        self.report()

    def flicker(self):
        """A dear bid comes and goes for a minute, with a book each second."""
        t, start_s = int(self.rng.integers(max(self.now_s // 900, 0) + 4, 96)), self.now_s
        for second in range(60):
            self.now_s = start_s + second
            self.trade([self.quote(t, has_phantom=second % 2 == 0), self.quote((t + 1 + second) % 96)])

    def disturb(self):
        first = max(self.now_s // 900, 0) + int(self.rng.integers(12))
        if self.chance(0.015 if self.now_s > 0 else 0.03) and first < 88:
            side, mw = self.rng.integers(2), float(self.rng.choice([0, 3, 8.5]))
            self.limits_mw[side, first : first + 8] = np.minimum(self.limits_mw[side, first : first + 8], mw)
            self.disturbed_mwh += 2 * np.abs(self.position_mw[first : first + 8]).sum() / 4
            direction = ("import_mw", "export_mw")[side]
            self.tell("limit", start_utc=at(first / 4), end_utc=at(first / 4 + 2), **{direction: mw})
        if self.chance(0.02) and first < 96:
            self.position_mw[first] += (mw := round(self.rng.uniform(-1, 1), 2))
            self.disturbed_mwh += abs(mw) / 4
            fields = {"delivery_start_utc": at(first / 4), "minutes": 15, "quantity_mw": mw, "price_eur_per_mwh": 50}
            self.send("trade", id=self.now_s, **fields)
        if self.now_s > 0 and self.chance(0.02):
            before_mwh, self.soc_mwh = self.soc_mwh, float(np.clip(self.soc_mwh + self.rng.normal(0, 3), 0.2, 19.7))
            self.disturbed_mwh += abs(self.soc_mwh - before_mwh)
        if self.now_s > 0 and (self.chance(0.1) or (self.call_mw and self.now_s % (4 * 3600) == 0)):
            t = self.now_s // 900
            self.call_mw = 0 if self.call_mw else int(self.rng.choice([-self.up[t], self.down[t]]))
            self.disturbed_mwh += 2 * abs(self.call_mw)  # It is expected for up to an hour, and may not last
            self.send("activation", afrr_mw=self.call_mw)

    def lie(self):
        if self.chance(0.1):
            assert (self.gateway.send(str(self.rng.choice(GARBAGE))) or {"type": "error"})["type"] == "error"
        if self.chance(0.01):
            self.rejects_until_s = self.now_s + 900
        if self.now_s > 900 and self.soc_mwh > 3 and self.chance(0.04):
            self.send("soc", soc_mwh=float(self.rng.choice([0, self.soc_mwh / 20])))
        if self.now_s > 0 and self.chance(0.02):
            self.send("soc", ahead_s=int(self.rng.integers(1, 9)) * 3600, soc_mwh=self.soc_mwh)

    def deliver(self):
        if self.now_s >= 0:
            t = self.now_s // 900
            wanted_mwh = self.soc_mwh + STEP_S / 3600 * (stored_mw(self.position_mw[t]) + stored_mw(self.call_mw))
            self.soc_mwh = float(np.clip(wanted_mwh, 0.2, 19.7))
            self.disturbed_mwh += abs(self.call_mw) * STEP_S / 3600 + abs(wanted_mwh - self.soc_mwh)
            if max(self.floor_mwh[t] - self.soc_mwh, self.soc_mwh - self.cap_mwh[t]) > UNSEEN_MWH:
                self.counts["breaches"] += 1
                names = (f"in block {t // 16 + 1}", "is doubted")
                told = [text for text in self.alerts if "SoC" in text and any(name in text for name in names)]
                assert told, f"Nobody was told of the breach at {at(self.now_s / 3600)}"
        self.now_s += STEP_S

    def step(self):
        self.alerts, start_s = [], self.now_s  # An alert stands as long as its cause, so it must be there just before
        if self.is_disturbed:
            self.disturb()
        self.tell("soc", soc_mwh=self.soc_mwh + self.rng.uniform(-NOISE_MWH, NOISE_MWH))
        self.lie()
        self.report()
        self.trade([self.quote(t) for t in range(96) if self.chance(0.5)])
        if self.now_s < 22 * 3600 and self.chance(0.03):
            self.flicker()
        if not self.owed and self.chance(0.1):
            quarters = self.send("status")["quarter_hours"]
            np.testing.assert_allclose([each["schedule_mw"] for each in quarters], self.position_mw, atol=1e-6)
        self.now_s = start_s
        self.deliver()

    def play(self):
        while self.now_s < 24 * 3600:
            self.step()
        self.now_s += 3600
        self.report()
        return self

    @property
    def loss_eur(self):
        return sum(each.loss_eur for each in self.decisions)
