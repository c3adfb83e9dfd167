"""Commands to the real arm, and whether they have ended.

The wrapper's own arm methods power on and stand the robot, wait with no timeout and hide failures,
so none of them is used.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from bosdyn.api import geometry_pb2, manipulation_api_pb2, trajectory_pb2
from bosdyn.api.basic_command_pb2 import RobotCommandFeedbackStatus
from bosdyn.client.manipulation_api_client import ManipulationApiClient
from bosdyn.client.robot_command import RobotCommandBuilder, RobotCommandClient

from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import RobotError, TrajectorySegment
from spot_fetch.robot.spot.convert import pose_proto
from spot_fetch.robot.spot.session import Session

_MAX_JOINT_RADPS = 2.5
_LEAST_SEGMENT_S = 0.05


class SpotArm:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._running: dict[str, int] = {}  # the latest command to the arm, and to the gripper

    def move_joints(self, legs: Sequence[TrajectorySegment]) -> None:
        if not all(kinematics.within_limits(joints_rad) for joints_rad, _ in legs):
            raise RobotError("a joint target is out of range")
        command = RobotCommandBuilder.arm_joint_move_helper(
            [joints_rad.tolist() for joints_rad, _ in legs],
            _times_s(legs),
            [[0.0] * 6] * len(legs),  # at rest at each point, or the spline would overshoot it
            max_vel=_MAX_JOINT_RADPS,
        )
        self._send("arm", command)

    def move_hand(self, legs: Sequence[TrajectorySegment], frame: str) -> None:
        at_rest = geometry_pb2.SE3Velocity(linear={}, angular={})
        command = RobotCommandBuilder.arm_cartesian_move_helper(
            [pose_proto(pose) for pose, _ in legs],
            _times_s(legs),
            frame,
            se3_velocities=[at_rest] * len(legs),
        )
        # The helper's Euler angles fail for a hand that points straight down.
        request = command.synchronized_command.arm_command.arm_cartesian_command
        request.pose_trajectory_in_task.ang_interpolation = trajectory_pb2.ANG_INTERP_LINEAR
        self._send("arm", command)

    def keep_hold(self, manipulator: Any) -> None:
        """Unless told that it may carry an item, Spot drops it when the link is lost."""
        carriable = manipulator.CARRY_STATE_CARRIABLE
        if manipulator.is_gripper_holding_item and manipulator.carry_state != carriable:
            request = manipulation_api_pb2.ApiGraspOverrideRequest()
            request.carry_state_override.override_request = carriable
            self._session.ask(ManipulationApiClient, "grasp_override_command", request)

    def stow(self) -> None:
        self._send("arm", RobotCommandBuilder.arm_stow_command())

    def set_gripper(self, opened: bool) -> None:
        build = RobotCommandBuilder
        command = build.claw_gripper_open_command if opened else build.claw_gripper_close_command
        self._send("gripper", command())

    def moving(self) -> set[str]:
        """Of "arm" and "gripper". A move that stalls has ended too. Its sender checks the pose."""
        for part, command_id in list(self._running.items()):
            reply = self._session.ask(RobotCommandClient, "robot_command_feedback", command_id)
            feedback = getattr(reply.feedback.synchronized_feedback, f"{part}_command_feedback")
            if not _in_progress(feedback):
                del self._running[part]
        return set(self._running)

    def _send(self, part: str, command: Any) -> None:
        session = self._session
        self._running[part] = session.command(
            f"move the {part}", lambda: session.wrapper.robot_command(command)
        )


def _times_s(legs: Sequence[TrajectorySegment]) -> list[float]:
    return list(itertools.accumulate(max(duration_s, _LEAST_SEGMENT_S) for _, duration_s in legs))


def _in_progress(feedback: Any) -> bool:
    details = [value for field, value in feedback.ListFields() if field.message_type]
    return feedback.status == RobotCommandFeedbackStatus.STATUS_PROCESSING and all(
        detail.status in (detail.STATUS_UNKNOWN, detail.STATUS_IN_PROGRESS) for detail in details
    )
