"""How fast `jointbid trade` answers, through its pipes, on a made-up day of 96 products with four orders a side.

Usage: python -m benchmarks.live [MESSAGES]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import jointbid
from benchmarks.measuring import TODAY, Version, show, versions_to_time

DAY, MIDNIGHT = "2025-06-11", datetime(2025, 6, 10, 22, tzinfo=UTC)
MILP_MESSAGES, OPENING_S = 40, -5 * 3600


def _stamp(seconds: float) -> str:
    return (MIDNIGHT + timedelta(seconds=seconds)).isoformat()


class Gateway:
    """A made-up gateway that talks to a `jointbid trade` process and times each reply.

    Each of its book messages changes one product, and it fills every order in full.
    """

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process, self.rng = process, np.random.default_rng(0)
        self.usual = 90 + 45 * np.sin(np.arange(96) / 7.6 + 2)
        self.gaps = self.rng.normal(0, 12, 96)
        self.times_ms: dict[str, list[float]] = {"book": [], "ordering book": [], "result": [], "soc": []}

    def send(self, kind: str, now_s: float, **fields: Any) -> Any:
        """Send one message, note how long the reply took, and return the reply. `now_s` counts from midnight."""
        assert self.process.stdin
        assert self.process.stdout
        line = f"{json.dumps({'type': kind, 'time_utc': _stamp(now_s), **fields})}\n".encode()
        started = time.perf_counter()
        self.process.stdin.write(line)
        text = self.process.stdout.readline()
        elapsed_ms, reply = 1000 * (time.perf_counter() - started), json.loads(text)
        assert reply["type"] != "error", reply
        self.times_ms.setdefault("ordering book" if reply.get("orders") else kind, []).append(elapsed_ms)
        return reply

    def product(self, t: int) -> dict[str, Any]:
        """Move the price of quarter hour `t` at random, and return its book with four orders a side."""
        self.gaps[t] = 0.98 * self.gaps[t] + self.rng.normal(0, 2.4)
        steps, sizes = 3 + self.rng.exponential(2, (2, 4)).cumsum(axis=1), self.rng.integers(1, 80, (2, 4)) / 10
        bids, asks = np.stack([(self.usual[t] + self.gaps[t] + [[-1], [1]] * steps).round(2), sizes], axis=-1).tolist()
        return {"delivery_start_utc": _stamp(900 * t), "bids": bids, "asks": asks}

    def show_books(self, now_s: float, periods: list[int]) -> None:
        """Send new books for some quarter hours, and fill every order of the reply at its limit price."""
        for order in self.send("book", now_s, products=[self.product(t) for t in periods])["orders"]:
            fill = {"filled_mw": order["quantity_mw"], "price_eur_per_mwh": order["limit_eur_per_mwh"]}
            self.send("result", now_s, order=order["id"], **fill)

    def play(self, first_s: float, last_s: float, count: int) -> None:
        """Send `count` books, spread evenly from `first_s` to `last_s`, and the SoC every quarter hour.

        The open products take turns, so that no book grows stale.
        """
        minute = 0.0
        for number, now_s in enumerate(np.linspace(first_s, last_s, count).tolist()):
            first = max(int(now_s + 1800) // 900 + 1, 0)
            self.show_books(now_s, [first + number % (96 - first)])
            if now_s // 60 > minute:
                minute = now_s // 60
                if minute % 15 == 0:  # Where the schedule has led, with some drift
                    quarters = self.send("status", now_s)["quarter_hours"]
                    soc_mwh = quarters[int(minute) // 15 - 1]["soc_mwh"] + self.rng.normal(0, 0.05)
                    self.send("soc", now_s, soc_mwh=min(max(soc_mwh, 0), 20))

    @property
    def memory_mb(self) -> float:
        return int(subprocess.run(["ps", "-o", "rss=", "-p", str(self.process.pid)], capture_output=True).stdout) / 1024


@contextmanager
def trading(solver: str, version: Version = TODAY) -> Iterator[tuple[Gateway, float]]:
    """Start a trader, show it every product, and yield its gateway and the seconds until its first answer."""
    with tempfile.TemporaryDirectory() as folder:
        project = jointbid.Project.create(folder, capacity_mwh=20, solver=solver, afrr=True, corridor_margin_mwh="auto")
        project.day(DAY, awarded={"fcr": "4-4-0-0-4-4", "afrr_down": "2-2-0-0-0-0"})
        command: list[Any] = [Path(sys.executable).with_name("jointbid"), "trade", folder, "--day", DAY]
        started, pipe = time.perf_counter(), subprocess.PIPE
        streams: dict[str, Any] = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, bufsize=-1, env=os.environ | version.environment, **streams) as process:
            process.stdin = process.stdin.detach()  # type: ignore[union-attr]  # Without a buffer
            (gateway := Gateway(process)).show_books(OPENING_S, list(range(96)))
            ready_s = time.perf_counter() - started
            gateway.times_ms = {kind: [] for kind in gateway.times_ms}
            yield gateway, ready_s


def _books_ms(gateway: Gateway) -> list[float]:
    return gateway.times_ms["book"] + gateway.times_ms["ordering book"]


def _whole_day(count: int, versions: Sequence[Version]) -> list[tuple[Gateway, float, list[float]]]:
    """Play a day of `count` books to each version's trader.

    The versions take turns of a hundredth of the day, because a machine's speed drifts. Returns each one's gateway, its
    seconds to the first answer, and its memory in MB after each turn.
    """
    with ExitStack() as stack:
        played = [(*stack.enter_context(trading("fast", version)), list[float]()) for version in versions]
        for first_s, last_s in pairwise(np.linspace(OPENING_S, 23 * 3600, 101)):
            for gateway, _, memories_mb in played:
                gateway.play(first_s, last_s, count // 100)
                memories_mb.append(gateway.memory_mb)
    return played


def _by_kind(gateway: Gateway) -> dict[str, list[float]]:
    return {"every message": [ms for times_ms in gateway.times_ms.values() for ms in times_ms], **gateway.times_ms}


def measure(count: int = 100_000, baseline: str | None = None) -> None:
    """Print the trader's reply times and memory over a day of `count` books, beside the MILP and any commit."""
    print("Live trading, from a line in to a line out. The books are made up.")
    medians_ms = {}
    for solver in ("fast", "milp"):  # The first also compiles what is not compiled yet
        with trading(solver) as (gateway, _):
            gateway.play(OPENING_S, OPENING_S + MILP_MESSAGES, MILP_MESSAGES)
            medians_ms[solver] = float(np.median(_books_ms(gateway)))
    show("One product changes while all 96 are open, median", medians_ms["fast"], "ms")
    show(
        "The same with `solver: milp`",
        medians_ms["milp"],
        f"ms, {medians_ms['milp'] / medians_ms['fast']:.0f} times as long",
    )

    with tempfile.TemporaryDirectory() as scratch:
        *older, _ = versions_to_time(Path(scratch), baseline)
        *before, (gateway, ready_s, memories_mb) = _whole_day(count, [*older, TODAY])
    show("From the start to the first answer", ready_s, "s")
    for kind, times_ms in _by_kind(gateway).items():
        median_ms, slow_ms = np.percentile(times_ms, [50, 99])
        ratios = [f", {median_ms / np.median(_by_kind(old)[kind]):.2f} times {baseline}'s" for old, _, _ in before]
        show(
            f"A whole day, {kind} ({len(times_ms):,}), median",
            median_ms,
            f"ms{''.join(ratios)}, 99th percentile {slow_ms:.2f} ms",
        )
    show("Memory after a tenth of the day", memories_mb[9], f"MB, and {memories_mb[-1]:.0f} MB at its end")
    for _, _, before_mb in before:
        show(f"The same for {baseline}", before_mb[9], f"MB, and {before_mb[-1]:.0f} MB at its end")


if __name__ == "__main__":
    measure(int(sys.argv[1]) if sys.argv[1:] else 100_000, *sys.argv[2:3])
