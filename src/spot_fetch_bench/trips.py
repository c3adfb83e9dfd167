"""Trips from room to room of generated wards, among people who walk, cross and block doors.

Spot has the plan of the walls. It meets the furniture on the way, and keeps its map between trips.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import Any, cast

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Pose
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.tasks import Task
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.outcome import Outcome, play
from spot_fetch_bench.harness.parts import Part
from spot_fetch_bench.harness.walker import WalkerRig, floor_plan
from spot_fetch_sim.actors.staff import Controls, Panel
from spot_fetch_sim.faults import Faults
from spot_fetch_sim.lockstep import Lockstep
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Person, Ward

IN_PARTS = True
_WARDS, _TRIPS, _LIMIT_S = 10, 10, 150.0
_FAULTS = {2: "person-crossing", 4: "door-blocked", 7: "person-crossing"}  # by trip
_STANCE_M, _ROOM_M = 0.2, 0.14  # from the body to the furniture it faces, and to all else
_BEFORE_PERSON_M = dimensions.LENGTH_M / 2 + 0.55 + dimensions.PERSON_RADIUS_M


def busy_ward(seed: int) -> Ward:
    """Two people walk the corridor, and a third from one room to another."""
    ward, rng = generate_ward(seed, walkers=2), np.random.default_rng(seed)
    doors_m = [door_m for door_m in ward.doors_m if abs(door_m[0] - ward.start.x_m) > 1.2]
    there_m, back_m = (
        [(x_m, y_m + math.copysign(1, y_m) * in_m) for in_m in (1.5, -0.6)]
        for x_m, y_m in rng.permutation(doors_m)[:2]
    )
    route_m = [*there_m, *back_m[::-1]]
    visitor = Person(x_m=route_m[0][0], y_m=route_m[0][1], route_m=route_m, pause_s=8)
    return ward.model_copy(update={"people": [*ward.people, visitor]})


def stances(ward: Ward) -> list[Pose]:
    """Where a mission would stand: before each piece that can hold items, and the requester."""
    ranges_m = [
        *(
            (piece.pose, (piece.depth_m + dimensions.LENGTH_M) / 2 + _STANCE_M)
            for piece in ward.furniture
            if piece.kind != "bed"
        ),
        *[(ward.requester.pose, _BEFORE_PERSON_M)] * 3,
    ]
    poses = [faced.then(Pose(range_m, 0, math.pi)) for faced, range_m in ranges_m]
    clear_m = FreeSpace(TrueFloor(ward).grid).clearance_m(poses)
    return [pose for pose, room_m in zip(poses, clear_m, strict=True) if room_m >= _ROOM_M]


def walk_about(rig: WalkerRig) -> Iterator[Outcome]:
    ward = rig.twin.ward
    rng, goals = np.random.default_rng(ward.look_seed), stances(ward)
    faults = Faults(rig.twin, Panel(), Lockstep(), cast(Controls, None), lambda _: None)
    scripts: list[Task[None]] = []
    rig.watchers.append(lambda: [next(script, None) for script in scripts])
    for trip in range(_TRIPS):
        if trip in _FAULTS:
            scripts.append(faults.inject(f"{_FAULTS[trip]}@0"))
        far = [goal for goal in goals if math.dist(goal.xy, rig.pose().xy) > 3]
        yield play(rig, far[rng.integers(len(far))], _LIMIT_S)


def run(bench: Bench) -> list[Row]:
    def walk_ward(seed: int) -> list[dict[str, Any]]:
        ward, outcomes = busy_ward(seed), []
        for outcome in walk_about(WalkerRig(ward, known_map=floor_plan(ward))):
            outcomes.append(asdict(outcome))
            bench.tell(f"ward {seed}: {outcome}")
        return outcomes

    seeds = range(bench.seed * _WARDS, (bench.seed + 1) * _WARDS)
    parts = [Part(f"ward {seed}", partial(walk_ward, seed)) for seed in seeds]
    every = [Outcome(**one) for part in bench.parts.gather(parts, bench.tell) for one in part or ()]
    seconds = [outcome.seconds for outcome in every]
    return [
        share("goals reached", [not outcome.failure for outcome in every], at_least=0.99),
        row("contacts with people", sum(outcome.contacts for outcome in every), at_most=0),
        row("contacts with anything else", sum(outcome.scrapes for outcome in every), at_most=0),
        row("median time, s", float(np.median(seconds))),
        row("longest time, s", max(seconds)),
    ]
