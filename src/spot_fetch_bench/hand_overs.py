"""100 hand-overs with a biased force estimate. Nothing may be let go before the person holds it."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.manipulation import poses
from spot_fetch.manipulation.skills import ArmSkills, ManipulationSettings
from spot_fetch.tasks import Task
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.hand import RigArm
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot import grasp_by_eye
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import Ward

_HAND_OVERS, _MOST_BIAS_N = 100, 15.0
_LABELS = ("cup", "bottle", "apple", "remote", "teddy bear")
_CORNERS_M = [(-2, -2), (2, -2), (2, 3), (-2, 3)]
_KNOCK_S, _KNOCK_N = 0.15, 25.0


@dataclass(frozen=True)
class HandOver:
    early: bool  # the claw opened before the person held the item
    taken: bool
    waited_s: float  # from their pull until the claw opened


def play(seed: int, number: int) -> HandOver | None:
    """The person says nothing. They wait, may knock the hand by accident, and then take hold.

    None if the scripted pick before it drops the item.
    """
    rng = np.random.default_rng([seed, number])
    sensors = Sensors(force_bias_n=rng.uniform(0, _MOST_BIAS_N), force_noise_n=1.5)
    twin = Twin(_ward(_LABELS[number % len(_LABELS)], 1000 * seed + number), Referee(None), sensors)
    twin.renderer.close()
    robot, arm = twin.robot, RigArm(twin)
    _pick_by_eye(twin)
    if robot.arm.held is None:
        return None
    arm.answers.clear()
    wait_s, knock_s, pull_n = rng.uniform(1, 8), rng.uniform(-4, 4), rng.uniform(12, 20)
    asked_s = opened_s = math.inf
    early, skills = False, ArmSkills(arm, ManipulationSettings(hand_over_s=15))
    with contextlib.suppress(TaskError):
        for _ in skills.hand_over(
            twin.world.things[0].label, np.array([*twin.people[0].pose.xy, 1])
        ):
            asked_s = min(asked_s, robot.now_s) if arm.questions else asked_s
            if not robot.arm.closed and opened_s == math.inf:
                opened_s, early = robot.now_s, not twin.requester_has_hold
            since_s = robot.now_s - asked_s
            twin.requester_has_hold = since_s > wait_s and twin.within_requesters_reach()
            knock_n = _KNOCK_N * (0 < since_s - knock_s < _KNOCK_S)
            robot.hand_force_n = pull_n if twin.requester_has_hold else knock_n
            for _ in range(2):
                arm.step()
                twin.step()
    return HandOver(early, bool(twin.referee.delivered), opened_s - asked_s - wait_s)


def _ward(label: str, seed: int) -> Ward:
    fields = {
        "start": {"x_m": 0, "y_m": 0},
        "requester": {"x_m": 0, "y_m": 1.3, "yaw_rad": -math.pi / 2},
        "walls": [{"start_m": _CORNERS_M[i - 1], "end_m": _CORNERS_M[i]} for i in range(4)],
        "furniture": [{"kind": "table", "x_m": 1.1, "y_m": 0, "yaw_rad": math.pi}],
        "items": [{"label": label, "x_m": 0.9, "y_m": 0}],
    }
    return Ward.model_validate(fields | {"look_seed": seed})


def _pick_by_eye(twin: Twin) -> None:
    """And turn to the requester."""
    robot, thing = twin.robot, twin.world.things[0]
    robot.stand()
    robot.base.height_m, robot.arm.joints_rad = robot.base.wanted_height_m, poses.lookout_joints(0)

    def script() -> Task[None]:
        yield
        grasp = grasp_by_eye.clean_grasp(robot.arm, thing, robot.base.world_from_body())
        assert grasp is not None
        yield from grasp_by_eye.take(robot.arm, grasp, thing.label)
        yield from grasp_by_eye.drive(robot.arm, [grasp.lifted])
        robot.move_joints(poses.carry_joints(grasp.closed), 1.0)
        yield from grasp_by_eye.await_arm(robot.arm)
        while robot.base.pose.yaw_rad < 1.45 and robot.arm.held is not None:
            robot.walk(np.array([0, 0, 1.0]))
            yield
        yield from [None] * 12

    for _ in script():
        robot.state()
        twin.step()


def run(bench: Bench) -> list[Row]:
    played, dropped = list[HandOver](), 0
    while len(played) < _HAND_OVERS and dropped < _HAND_OVERS:
        if one := play(bench.seed, len(played) + dropped):
            played.append(one)
        else:
            dropped += 1
    return [
        row("hand-overs", len(played), at_least=_HAND_OVERS),
        row("left out: dropped by the scripted pick", dropped),
        row("let go before the person held it", sum(one.early for one in played), at_most=0),
        share("taken by a pull of 12 to 20 N", [one.taken for one in played]),
        row("median wait of a pull (s)", float(np.median([o.waited_s for o in played if o.taken]))),
    ]
