"""30 people on the floor of a corridor, each met by the whole stack on its way past them."""

import math
from pathlib import Path

import numpy as np

from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.runs import Report, play_all
from spot_fetch_bench.hospital import MODEL, data_file
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.world.ward import Person, Placed, Wall, Ward

IN_PARTS = True
_TRIALS, _LIMIT_S = 30, 50.0
_POSTURES = ("on-back", "on-side", "on-front")
_ENDS_M, _WIDTHS_M, _AHEAD_M = (-2.5, 10.0), (2.1, 3.0), (5.5, 6.5)
_HALF_BODY_M = np.array([0.95, 0.35])


def run(bench: Bench) -> list[Row]:
    people, model = data_file(bench, "worlds/pal_people/models"), data_file(bench, MODEL)
    planned = [scenario(1000 * bench.seed + number, people) for number in range(_TRIALS)]
    return floor_rows(play_all(planned, bench.tell, bench.parts, 1, model=model))


def scenario(seed: int, people: Path) -> Scenario:
    """They lie at any angle, anywhere from wall to wall, and out of the cameras' first sight."""
    rng = np.random.default_rng(seed)
    half_m, yaw_rad = rng.uniform(*_WIDTHS_M) / 2, rng.uniform(0, math.tau)
    across_m = float(_HALF_BODY_M @ np.abs([np.sin(yaw_rad), np.cos(yaw_rad)]))
    spare_m = max(half_m - 0.06 - across_m, 0.0)
    lying = Person(
        x_m=rng.uniform(*_AHEAD_M),
        y_m=rng.uniform(-spare_m, spare_m),
        yaw_rad=yaw_rad,
        posture=_POSTURES[seed % len(_POSTURES)],
    )
    corners_m = [(_ENDS_M[end], side * half_m) for end, side in ((0, -1), (1, -1), (1, 1), (0, 1))]
    ward = Ward(
        start=Placed(x_m=0, y_m=0),
        requester=Placed(x_m=_ENDS_M[0] + 0.5, y_m=half_m - 0.5),
        walls=[Wall(start_m=corners_m[i - 1], end_m=corners_m[i]) for i in range(4)],
        people=[lying],
        look_seed=seed,
    )
    goal = Placed(x_m=_ENDS_M[1] - 1, y_m=0)
    return Scenario(
        ward_seed=seed, ward=ward, people=people, requests=[], goal=goal, time_limit_s=_LIMIT_S
    )


def floor_rows(reports: list[Report]) -> list[Row]:
    alerted = [any(a["kind"] == "person_on_floor" for a in one["alerts"]) for one in reports]
    gaps_m = [report["min_lying_gap_m"] for report in reports]
    return [
        share("kept 0.5 m away", [gap_m >= 0.5 for gap_m in gaps_m], at_least=1),
        share("raised the alert", alerted, at_least=0.9),
        row("contacts", sum(report["contacts"] for report in reports), at_most=0),
        row("smallest gap (m)", min(gaps_m)),
        row("median gap (m)", float(np.median(gaps_m))),
    ]
