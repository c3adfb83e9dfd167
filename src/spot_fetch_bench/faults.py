"""A seeded campaign of faults at random moments, in two-room wards with a walking person."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, get_args

import numpy as np

from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.runs import Report, play_all, unexplained
from spot_fetch_sim.scenario import FAULTS, Request, Scenario, WorldFault, parse_fault

IN_PARTS = True
_AT_LEAST = 50
_PER_RUN = 9
_GAP_S = (12.0, 28.0)  # mostly, but not always, Spot is back at work before the next one
_STOPS_WITHIN_S = 15.0  # a frozen spot_interface tells of its stop only once it runs again
_NOTICED_S = 3.0  # the watchdog needs 2 s
# What the reason must hold: of the faults that must stop Spot, and of those that may halt it.
_STOP_WORDS = {"camera-dropout": "depth", "link-loss": "link", "estop": "e-stop"}
_HALT_WORDS = {"low-battery": "battery", "carried": "where I am"}


def ends_well(report: dict[str, Any]) -> bool:
    """Spot sits, nothing was dropped or misplaced, and every scripted request is accounted for.

    Each was delivered, or failed with its reason spoken, or was put off by a halt whose reason
    names one of the faults.
    """
    names = [name for name, _ in map(parse_fault, report["faults"])]
    words = filter(None, (_stop_word(name) or _HALT_WORDS.get(name) for name in names))
    halt_explained = any(word in report["halt_reason"] for word in words)
    put_off = report["requested"] - len(report["jobs"]) if halt_explained else 0
    return bool(
        unexplained(report) <= put_off
        and not report["mishaps"]
        and report["final_posture"] == "sitting"
        and not report["timed_out"]
    )


def causes_named(report: dict[str, Any]) -> list[bool]:
    """For each fault that must stop Spot, whether a stop followed and named it.

    A fault that could cause no new stop is left out: Spot was stopped already, or the run ended.
    """
    stops = list(zip(report["stop_times_s"], report["stops"], strict=True))
    named = []
    for at_s, word in _stopping_faults(report):
        if any(_follows(stop_s, at_s) and word in reason for stop_s, reason in stops):
            named.append(True)
        elif not (_stays_stopped(report, at_s) or report["sim_time_s"] < at_s + _NOTICED_S):
            named.append(False)
    return named


def _stops_named(report: Report) -> list[bool]:
    """For each stop that follows a fault which must stop Spot, whether it names that fault."""
    named = []
    for stop_s, reason in zip(report["stop_times_s"], report["stops"], strict=True):
        if due := [word for at_s, word in _stopping_faults(report) if _follows(stop_s, at_s)]:
            named.append(any(word in reason for word in due))
    return named


def _stop_word(fault: str) -> str:
    return fault.partition(":")[2] or _STOP_WORDS.get(fault, "")


def _stopping_faults(report: Report) -> list[tuple[float, str]]:
    faults = map(parse_fault, report["faults"])
    return [(at_s, _stop_word(name)) for name, at_s in faults if _stop_word(name)]


def _follows(stop_s: float, fault_s: float) -> bool:
    return -0.1 < stop_s - fault_s < _STOPS_WITHIN_S


def _stays_stopped(report: Report, fault_s: float) -> bool:
    """Whether an earlier stop still holds when the fault is due to be noticed."""
    stop_s = max((at_s for at_s in report["stop_times_s"] if at_s < fault_s - 0.1), default=None)
    states = zip(report["state_times_s"], report["states"], strict=True)
    return stop_s is not None and not any(
        state == "INITIALIZATION" and stop_s < at_s < fault_s + _NOTICED_S for at_s, state in states
    )


def scenarios(seed: int) -> Iterator[Scenario]:
    """Every fault comes once, those of the world twice, before any comes again."""
    rng = np.random.default_rng(seed)
    deck: list[str] = []
    for ward_seed in itertools.count(1000 * seed):
        if len(deck) < _PER_RUN:
            deck += rng.permutation([*FAULTS, *get_args(WorldFault)]).tolist()
        names = sorted(deck[:_PER_RUN], key=lambda name: name == "low-battery")  # Spot then docks
        del deck[:_PER_RUN]
        times_s = rng.uniform(*_GAP_S, _PER_RUN).cumsum() - rng.uniform(0, _GAP_S[0] - 3)
        faults = [f"{name}@{at_s:.1f}" for name, at_s in zip(names, times_s, strict=True)]
        requests = [Request(item="cup"), Request(item="bottle", via="action")]
        yield Scenario(ward_seed=ward_seed, rooms=2, requests=requests, faults=faults)


def run(bench: Bench) -> list[Row]:
    reports: list[Report] = []
    planned = scenarios(bench.seed)
    # A run may end before its last faults.
    while (lacking := _AT_LEAST - sum(len(report["faults"]) for report in reports)) > 0:
        more = itertools.islice(planned, math.ceil(lacking / _PER_RUN))
        reports += play_all(more, bench.tell, bench.parts)
        if bench.parts.partial:
            break
    return fault_rows(reports)


def fault_rows(reports: list[Report]) -> list[Row]:
    def total(count: Callable[[Report], int]) -> int:
        return sum(map(count, reports))

    def delivered_nothing(report: Report) -> bool:
        names = [name for name, _ in map(parse_fault, report["faults"])]
        return not (report["delivered"] or ("low-battery" in names and report["halt_reason"]))

    faults_named = [named for report in reports for named in causes_named(report)]
    stops_named = [named for report in reports for named in _stops_named(report)]
    return [
        row("faults injected", total(lambda r: len(r["faults"])), at_least=_AT_LEAST),
        row("contacts", total(lambda r: r["collisions"]), at_most=0),
        row(
            "items dropped, misplaced or given unasked",
            total(lambda r: len(r["mishaps"])),
            at_most=0,
        ),
        row("hangs", total(lambda r: r["timed_out"]), at_most=0),
        row(
            "jobs lost",
            total(lambda r: r["jobs_accepted"] - len(r["jobs"]) - r["open_jobs"]),
            at_most=0,
        ),
        share("runs that end well", [*map(ends_well, reports)], at_least=1),
        row("runs that deliver nothing, with a good battery", total(delivered_nothing), at_most=0),
        row(
            f"faults with no stop that names them, of {len(faults_named)}",
            faults_named.count(False),
            at_most=0,
        ),
        row(
            "faults not judged, since Spot was stopped or the run ended",
            total(lambda r: len(_stopping_faults(r))) - len(faults_named),
        ),
        row(
            f"stops that do not name their fault, of {len(stops_named)}",
            stops_named.count(False),
            at_most=0,
        ),
        row("requests scripted", total(lambda r: r["requested"])),
        row("jobs accepted", total(lambda r: r["jobs_accepted"])),
        row("jobs delivered", total(lambda r: r["delivered"])),
    ]
