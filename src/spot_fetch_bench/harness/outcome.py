"""One walk of the walking rig, judged from the twin's true world."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.tasks import finish
from spot_fetch_bench.harness.walker import WalkerRig
from spot_fetch_sim.actors.pedestrians import gap_m
from spot_fetch_sim.twin import STEP_S

_BLAME_S, _BLAME_M, _BLAME_MPS = 0.5, 0.02, 0.05
_AT_GOAL_M, _AT_GOAL_RAD = 0.15, 0.2


@dataclass
class Outcome:
    failure: str = ""  # empty if the goal was reached
    seconds: float = 0.0
    least_gap_m: float = math.inf
    contacts: int = 0  # with people, whoever caused them
    caused: int = 0
    scrapes: int = 0  # contacts with anything else

    def __str__(self) -> str:
        return (
            f"{self.failure or 'reached'}; {self.seconds:.1f} s; least gap "
            f"{self.least_gap_m:.2f} m; {self.contacts} contacts with people, {self.caused} caused "
            f"by Spot; {self.scrapes} with things"
        )


def spot_is_to_blame(poses: list[Pose], person_m: Array) -> bool:
    """At a touch: whether Spot is moving into the person, or has just moved into their way.

    `poses` are Spot's over the last half second, one for each step of the twin.
    """
    before_m, last_m, now_m = (gap_m(poses[n], person_m) for n in (0, -2, -1))
    return bool(last_m - now_m > _BLAME_MPS * STEP_S or before_m - now_m > _BLAME_M)


def play(rig: WalkerRig, goal: Pose, limit_s: float) -> Outcome:
    outcome, touching = Outcome(), np.zeros(len(rig.twin.people), bool)
    poses = deque([rig.pose()], round(_BLAME_S / STEP_S) + 1)
    start_s, hits = rig.now_s(), rig.twin.referee.touched
    earlier = len(hits)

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
        rig.run(finish(rig.go_to(goal)), limit_s)
    except TaskError as error:
        outcome.failure = str(error)
    else:
        miss = goal.step_to(rig.pose())
        if math.hypot(*miss.xy) > _AT_GOAL_M or abs(miss.yaw_rad) > _AT_GOAL_RAD:
            outcome.failure = "ended elsewhere"
    rig.watchers.remove(judge)
    outcome.seconds = rig.now_s() - start_s
    outcome.scrapes = sum(not body.startswith("person/") for body in hits[earlier:])
    return outcome
