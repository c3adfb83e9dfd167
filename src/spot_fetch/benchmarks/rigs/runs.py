"""Whole runs through the ROS graph."""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from spot_fetch.sim.launcher import simulate
from spot_fetch.sim.scenario import Scenario


def play_all(scenarios: Iterable[Scenario], tell: Callable[[str], None]) -> list[dict[str, Any]]:
    """Their reports. Two run at a time, since each often waits for one of its nodes."""

    def play(scenario: Scenario) -> dict[str, Any]:
        ward = f"ward {scenario.ward_seed}"
        report = simulate(scenario, lambda line: tell(f"{ward} {line}"), headless=True)
        tell(f"{ward}: {json.dumps(report)}")
        return report

    with ThreadPoolExecutor(2) as players:
        return list(players.map(play, scenarios))
