"""Whole runs through the ROS graph, and what their reports say about failures."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from spot_fetch_bench.harness.parts import Part, Parts
from spot_fetch_sim.launcher import simulate
from spot_fetch_sim.scenario import Scenario

Report = dict[str, Any]


def play_all(
    scenarios: Iterable[Scenario],
    tell: Callable[[str], None],
    parts: Parts | None = None,
    at_once: int = 2,
    **launch_arguments: Any,
) -> list[Report]:
    """The reports of the runs that finished, each with its `ward_seed` and `launch_time_s` added.

    By default two run at a time, since each often waits for one of its nodes.
    """

    def play(scenario: Scenario) -> Report:
        ward, start_s = f"ward {scenario.ward_seed}", time.monotonic()
        arguments = {"headless": True, **launch_arguments}
        report = simulate(scenario, lambda line: tell(f"{ward} {line}"), **arguments)
        tell(f"{ward}: {json.dumps(report)}")
        added = {"ward_seed": scenario.ward_seed, "launch_time_s": time.monotonic() - start_s}
        return report | added

    def part(scenario: Scenario) -> Part:
        files = {key: value for key, value in scenario if isinstance(value, Path)}
        settings = scenario.model_dump(mode="json", exclude_defaults=True) | files
        inputs = {"scenario": settings, "launch": launch_arguments}
        return Part(f"ward {scenario.ward_seed}", partial(play, scenario), inputs)

    reports = (parts or Parts()).gather([*map(part, scenarios)], tell, at_once)
    return [report for report in reports if report is not None]


def unexplained(report: Report) -> int:
    """Requests that were not delivered, and for which Spot spoke no reason."""
    explained = sum(job["reason_spoken"] for job in report["jobs"] if job["outcome"] != "delivered")
    return max(int(report["requested"] - report["delivered"] - explained), 0)


def failure_causes(report: Report) -> Counter[str]:
    """One cause for each request that the referee did not see delivered."""
    failed = [job for job in report["jobs"] if job["outcome"] != "delivered"]
    causes = Counter(job.get("reason_code") or job["reason"] or "no reason given" for job in failed)
    claimed = len(report["jobs"]) - len(failed)
    causes["booked as delivered, but not by the referee"] = claimed - report["delivered"]
    if report["timed_out"]:
        unfinished = "not reached or not finished: the run passed its time limit"
    elif report["halt_reason"]:
        unfinished = f"not reached or not finished: Spot halted, {report['halt_reason']}"
    else:
        unfinished = "Spot did not take the request"
    causes[unfinished] = report["requested"] - len(report["jobs"])
    return +causes
