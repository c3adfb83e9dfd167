"""The demo's mission on ward seeds 1 to 5."""

import time

from spot_fetch.benchmarks import Bench, Row, row
from spot_fetch.sim.launcher import simulate
from spot_fetch.sim.scenario import Scenario

_WARDS = 5


def run(bench: Bench) -> list[Row]:
    seed, tell = bench.seed, bench.tell
    rows = []
    for ward_seed in range(seed, seed + _WARDS):
        start_s = time.monotonic()
        report = simulate(Scenario(ward_seed=ward_seed), tell, headless=True)
        name = f"ward {ward_seed}:"
        rows += [
            row(f"{name} delivered with no problem", report["success"], at_least=1),
            row(f"{name} collisions", report["collisions"], at_most=0),
            row(f"{name} floor mapped", report["coverage"], at_least=0.95),
            row(
                f"{name} wall time, start-up included (s)", time.monotonic() - start_s, at_most=240
            ),
            row(f"{name} simulated time (s)", report["sim_time_s"]),
            *(
                row(f"{name} hand-over error (m)", m, at_most=0.05)
                for m in report["hand_over_errors_m"]
            ),
        ]
    return rows
