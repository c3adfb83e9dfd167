"""A hundred meetings with walking people, half of whom take no notice of Spot."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from spot_fetch.benchmarks import Bench, Row, row, share
from spot_fetch.benchmarks.rigs.meetings import KINDS, Meeting
from spot_fetch.benchmarks.rigs.walker import WalkerRig, floor_plan
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.sim.people import Walker, gap_m
from spot_fetch.sim.twin import STEP_S
from spot_fetch.tasks import finish

_COUNT, _LIMIT_S = 100, 60.0
_BLAME_S, _BLAME_M, _BLAME_MPS = 0.5, 0.02, 0.05
_AT_GOAL_M, _AT_GOAL_RAD = 0.15, 0.2


@dataclass
class Outcome:
    reached: bool = False
    seconds: float = 0.0
    least_gap_m: float = math.inf
    contacts: int = 0  # with people, whoever caused them
    caused: int = 0
    scrapes: int = 0  # contacts with anything else


def spot_is_to_blame(poses: list[Pose], person_m: Array) -> bool:
    """At a touch: whether Spot is moving into the person, or has just moved into their way.

    `poses` are Spot's over the last half second, one for each step of the twin.
    """
    before_m, last_m, now_m = (gap_m(poses[n], person_m) for n in (0, -2, -1))
    return bool(last_m - now_m > _BLAME_MPS * STEP_S or before_m - now_m > _BLAME_M)


def stage(meeting: Meeting, heedless: bool) -> WalkerRig:
    rig = WalkerRig(meeting.ward, known_map=floor_plan(meeting.ward))
    rig.twin.people[1:-1] = [Walker(person, heedless) for person in meeting.ward.people]
    return rig


def play(rig: WalkerRig, goal: Pose) -> Outcome:
    outcome, touching = Outcome(), np.zeros(len(rig.twin.people), bool)
    poses = deque([rig.pose()], round(_BLAME_S / STEP_S) + 1)

    def judge() -> None:
        poses.append(rig.pose())
        people_m = np.array([person.pose.xy for person in rig.twin.people])
        gaps_m = gap_m(rig.pose(), people_m)
        outcome.least_gap_m = min(outcome.least_gap_m, gaps_m.min())
        for who in np.flatnonzero((gaps_m <= 0) & ~touching):
            outcome.contacts += 1
            outcome.caused += spot_is_to_blame(list(poses), people_m[who])
        touching[:] = gaps_m <= 0

    rig.watchers.append(judge)
    try:
        rig.run(finish(rig.go_to(goal)), _LIMIT_S)
    except TaskError:
        pass
    else:
        askew_rad = abs(wrap(rig.pose().yaw_rad - goal.yaw_rad))
        outcome.reached = (
            math.dist(rig.pose().xy, goal.xy) < _AT_GOAL_M and askew_rad < _AT_GOAL_RAD
        )
    outcome.seconds = rig.now_s()
    outcome.scrapes = sum("person/" not in hit for hit in rig.twin.referee.collisions)
    return outcome


def draw(seed: int, number: int) -> tuple[str, Meeting, bool]:
    """(its kind, a meeting, whether its people are heedless)."""
    kind = KINDS[number % len(KINDS)]
    meeting = kind(np.random.default_rng([seed, number]))
    ward = meeting.ward.model_copy(update={"look_seed": seed * _COUNT + number})
    return (
        kind.__name__.replace("_", " "),
        Meeting(ward, meeting.goal),
        number // len(KINDS) % 2 == 1,
    )


def run(bench: Bench) -> list[Row]:
    outcomes: dict[str, list[Outcome]] = {}
    for number in range(_COUNT):
        kind, meeting, heedless = draw(bench.seed, number)
        outcome = play(stage(meeting, heedless), meeting.goal)
        outcomes.setdefault(kind, []).append(outcome)
        bench.tell(f"{number + 1}: {kind}{', heedless' * heedless}: {outcome}")
    every = [outcome for some in outcomes.values() for outcome in some]
    rows = [
        row("contacts with people caused by Spot", sum(o.caused for o in every), at_most=0),
        row("all contacts with people", sum(o.contacts for o in every)),
        row("contacts with walls", sum(o.scrapes for o in every), at_most=0),
        share("goals reached", [o.reached for o in every], at_least=0.98),
    ]
    for kind, some in outcomes.items():
        rows += [
            row(f"{kind}: contacts", sum(o.contacts for o in some)),
            row(f"{kind}: median least gap, m", float(np.median([o.least_gap_m for o in some]))),
            row(f"{kind}: median time, s", float(np.median([o.seconds for o in some]))),
        ]
    return rows
