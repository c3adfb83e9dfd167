"""The demo's mission on ward seeds 1 to 5."""

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.runs import play_all
from spot_fetch_sim.scenario import Scenario

IN_PARTS = True
_WARDS = 5


def run(bench: Bench) -> list[Row]:
    planned = [Scenario(ward_seed=seed) for seed in range(bench.seed, bench.seed + _WARDS)]
    rows = []
    for report in play_all(planned, bench.tell, bench.parts, at_once=1):
        name = f"ward {report['ward_seed']}:"
        rows += [
            row(f"{name} delivered with no problem", report["success"], at_least=1),
            row(f"{name} collisions", report["collisions"], at_most=0),
            row(f"{name} floor mapped", report["coverage"], at_least=0.95),
            row(f"{name} wall time, start-up included (s)", report["launch_time_s"], at_most=240),
            row(f"{name} simulated time (s)", report["sim_time_s"]),
            *(
                row(f"{name} hand-over error (m)", m, at_most=0.05)
                for m in report["hand_over_errors_m"]
            ),
        ]
    return rows
