"""A seeded campaign of faults at random moments, in two-room wards with a walking person."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, get_args

import numpy as np

from spot_fetch.benchmarks import Bench, Row, row, share
from spot_fetch.benchmarks.rigs.runs import play_all
from spot_fetch.sim.scenario import FAULTS, Request, Scenario, WorldFault, parse_fault

_AT_LEAST = 50
_PER_RUN = 9
_GAP_S = (12.0, 28.0)  # mostly, but not always, Spot is back at work before the next one
_STOPS_WITHIN_S = 15.0  # a frozen spot_interface tells of its stop only once it runs again
_WORDS = {"camera-dropout": "depth", "link-loss": "link", "estop": "e-stop"}


def ends_well(report: dict[str, Any]) -> bool:
    """Everything was delivered, or Spot sits and has named the cause."""
    named = report["halt_reason"] or any(job["reason"] for job in report["jobs"])
    explained = report["delivered"] == report["requested"] or named
    return bool(explained and report["final_posture"] == "sitting" and not report["timed_out"])


def causes_named(report: dict[str, Any]) -> list[bool]:
    """For each stop that follows a fault which must stop Spot, whether it names that fault."""
    words = [
        (at_s, name.partition(":")[2] or _WORDS.get(name, ""))
        for name, at_s in map(parse_fault, report["faults"])
    ]
    named = []
    for stop_s, reason in zip(report["stop_times_s"], report["stops"], strict=True):
        if due := [w for at_s, w in words if w and -0.1 < stop_s - at_s < _STOPS_WITHIN_S]:
            named.append(any(word in reason for word in due))
    return named


def scenarios(seed: int) -> Iterator[Scenario]:
    """Every fault comes once, the eight of the world twice, before any comes again."""
    rng = np.random.default_rng(seed)
    deck: list[str] = []
    for ward_seed in itertools.count(1000 * seed):
        if len(deck) < _PER_RUN:
            deck += rng.permutation([*FAULTS, *get_args(WorldFault)]).tolist()
        names = sorted(deck[:_PER_RUN], key=lambda name: name == "low-battery")  # it ends the run
        del deck[:_PER_RUN]
        times_s = rng.uniform(*_GAP_S, _PER_RUN).cumsum() - rng.uniform(0, _GAP_S[0] - 3)
        faults = [f"{name}@{at_s:.1f}" for name, at_s in zip(names, times_s, strict=True)]
        requests = [Request(item="cup"), Request(item="bottle", via="action")]
        yield Scenario(ward_seed=ward_seed, rooms=2, requests=requests, faults=faults)


def run(bench: Bench) -> list[Row]:
    reports: list[dict[str, Any]] = []
    planned = scenarios(bench.seed)

    def total(count: Callable[[dict[str, Any]], int]) -> int:
        return sum(map(count, reports))

    # A run may end before its last faults.
    while (lacking := _AT_LEAST - total(lambda r: len(r["faults"]))) > 0:
        reports += play_all(itertools.islice(planned, math.ceil(lacking / _PER_RUN)), bench.tell)

    return [
        row("faults injected", total(lambda r: len(r["faults"])), at_least=_AT_LEAST),
        row("contacts", total(lambda r: r["collisions"]), at_most=0),
        row("hangs", total(lambda r: r["timed_out"]), at_most=0),
        row(
            "jobs lost",
            total(lambda r: r["jobs_accepted"] - len(r["jobs"]) - r["open_jobs"]),
            at_most=0,
        ),
        share(
            "runs that end delivered, or sitting with the cause named",
            [*map(ends_well, reports)],
            at_least=1,
        ),
        share(
            "stops that name their fault",
            [named for report in reports for named in causes_named(report)],
            at_least=1,
        ),
        row("jobs accepted", total(lambda r: r["jobs_accepted"])),
        row("jobs delivered", total(lambda r: r["delivered"])),
    ]
