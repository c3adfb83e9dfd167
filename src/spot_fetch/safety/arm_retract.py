"""Arm commands time out, as velocity commands do. The arm then retracts the way that it came.

Each carries its own way back, which the robot follows by itself unless a new command comes in
time. So a lost link never leaves the arm where sitting down would lower it onto a table.
"""

import math
from collections.abc import Sequence

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.arm import HOLD_S
from spot_fetch.robot.protocol import Robot, RobotError, RobotState, TrajectorySegment

_LEG_S = 0.6  # a whole way back must end before the e-stop's keep-alive lapses
_FOLD_S = 2.0


class ArmRetractor:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._state: RobotState | None = None
        self._way: Sequence[Array] = ()  # of the hand, in the odometry frame
        self._home_rad: Array | None = None
        self._due_s, self._stage = math.inf, 0

    @property
    def withdrawing(self) -> bool:
        return self._due_s <= (self._state.stamp_s if self._state else 0.0)

    def release(self) -> None:
        """Call once the arm has a command that stays in force."""
        self._way, self._home_rad, self._due_s = (), None, math.inf

    def reach(self, joints_rad: Array, duration_s: float) -> None:
        """A joint move that returns to where the hand left the body's outline."""
        home_rad = self._now().arm_joints_rad
        if poses.reaches_out(hand := kinematics.forward(home_rad)):
            home_rad = poses.carry_joints(hand) if self._home_rad is None else self._home_rad
        self._robot.move_joints(joints_rad, duration_s, [(joints_rad, HOLD_S), (home_rad, _FOLD_S)])
        self._await_next((), home_rad, duration_s)

    def move_hand(self, odom_from_hand: Array, duration_s: float, way: Sequence[Array]) -> None:
        self._now()
        back = [(odom_from_hand, HOLD_S), *_legs(way)]
        self._robot.move_hand(odom_from_hand, True, duration_s, back)
        self._await_next(way, None, duration_s)

    def withdraw(self) -> None:
        """Bring the hand over the body as soon as the robot stands, if it is not there."""
        self._due_s, self._stage = -math.inf, 0

    def step(self, state: RobotState, may_move: bool) -> None:
        """Call with each new state of the robot."""
        self._state = state
        able = may_move and state.posture == "standing" and state.has_control
        if not (able and self.withdrawing) or (self._stage and state.arm_moving):
            return
        hand = kinematics.forward(state.arm_joints_rad)
        out = poses.reaches_out(hand)
        if self._stage == 0 and len(self._way) and out:
            hand_m = (state.odom_from_body @ hand)[:3, 3]
            nearest = int(np.argmin([math.dist(pose[:3, 3], hand_m) for pose in self._way]))
            self._robot.move_hand(self._way[nearest], True, _LEG_S, _legs(self._way[nearest + 1 :]))
            self._stage = 1
        elif self._stage < 2 and (out or len(self._way) or self._home_rad is not None):
            # Joints last, since a hand that is held in the world would not follow the body.
            home_rad = poses.carry_joints(hand) if self._home_rad is None else self._home_rad
            self._robot.move_joints(home_rad, _FOLD_S if out else _LEG_S)
            self._stage = 2
        else:
            self.release()

    def _now(self) -> RobotState:
        if self._state is None:
            raise RobotError("the robot has not yet told its state")
        return self._state

    def _await_next(self, way: Sequence[Array], home_rad: Array | None, duration_s: float) -> None:
        self._way, self._home_rad, self._stage = way, home_rad, 0
        self._due_s = self._now().stamp_s + duration_s + HOLD_S


def _legs(way: Sequence[Array]) -> list[TrajectorySegment]:
    return [(pose, _LEG_S) for pose in way]
