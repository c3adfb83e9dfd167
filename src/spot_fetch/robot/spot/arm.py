"""Commands to the real arm, and whether they have ended.

The wrapper's own arm methods power on and stand the robot, wait with no timeout and hide failures,
so none of them is used.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from bosdyn.api import (
    arm_command_pb2,
    geometry_pb2,
    manipulation_api_pb2,
    robot_command_pb2,
    trajectory_pb2,
)
from bosdyn.api.basic_command_pb2 import RobotCommandFeedbackStatus
from bosdyn.client.manipulation_api_client import ManipulationApiClient
from bosdyn.client.robot_command import RobotCommandBuilder, RobotCommandClient
from bosdyn.util import now_sec

from spot_fetch import dimensions, priors
from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import LinkError, RobotError, TrajectorySegment
from spot_fetch.robot.spot import grasp_service
from spot_fetch.robot.spot.convert import pose_proto
from spot_fetch.robot.spot.session import Session

_LEAST_SEGMENT_S = 0.05
_STALL_S = 1.0  # past a trajectory's end
_PLANNER_FAILED = arm_command_pb2.ArmJointMoveCommand.Feedback.PLANNER_STATUS_FAILED


@dataclass
class _Command:
    id: int
    ends_s: float
    is_grasp: bool = False  # to Spot's grasp service, whose ids and feedback are its own
    warned: bool = False


class SpotArm:
    def __init__(self, session: Session, warn: Callable[[str], object] = print) -> None:
        self._session, self._warn = session, warn
        self._running: dict[str, _Command] = {}  # the latest to the arm, and to the gripper
        self.gripper_closed = False  # by our last command

    @property
    def grasping(self) -> bool:
        """Whether Spot's own grasp service has the arm."""
        return any(command.is_grasp for command in self._running.copy().values())

    def move_joints(self, legs: Sequence[TrajectorySegment]) -> None:
        if not all(kinematics.within_limits(joints_rad) for joints_rad, _ in legs):
            raise RobotError("a joint target is out of range")
        command = RobotCommandBuilder.arm_joint_move_helper(
            [joints_rad.tolist() for joints_rad, _ in legs],
            times_s := _times_s(legs),
            [[0.0] * 6] * len(legs),  # at rest at each point, or the spline would overshoot it
            max_vel=dimensions.JOINT_RADPS,
            max_acc=dimensions.JOINT_RADPS2,
        )
        self._send("arm", command, times_s[-1])

    def move_hand(self, legs: Sequence[TrajectorySegment], frame: str) -> None:
        at_rest = geometry_pb2.SE3Velocity(linear={}, angular={})
        command = RobotCommandBuilder.arm_cartesian_move_helper(
            [pose_proto(pose) for pose, _ in legs],
            times_s := _times_s(legs),
            frame,
            se3_velocities=[at_rest] * len(legs),
            max_linear_vel=dimensions.HAND_MPS,
            max_acc=dimensions.HAND_MPS2,
        )
        # The helper's Euler angles fail for a hand that points straight down.
        request = command.synchronized_command.arm_command.arm_cartesian_command
        request.pose_trajectory_in_task.ang_interpolation = trajectory_pb2.ANG_INTERP_LINEAR
        self._send("arm", command, times_s[-1])

    def grasp(self, from_m: Array, at_m: Array, upright: bool, frame: str) -> None:
        request = grasp_service.pick_request(from_m, at_m, upright, frame)
        reply = self._session.ask(ManipulationApiClient, "manipulation_api_command", request)
        self._running = {"arm": _Command(reply.manipulation_cmd_id, now_sec(), is_grasp=True)}
        self.gripper_closed = False

    def keep_hold(self, manipulator: Any, held: bool | None = None) -> None:
        """Correct Spot's idea of what it holds; by default its flag is believed.

        Unless told that it may carry an item, Spot drops it when the link is lost. If it wrongly
        thinks that it holds one, it neither stows nor docks.
        """
        flag, carriable = manipulator.is_gripper_holding_item, manipulator.CARRY_STATE_CARRIABLE
        held = flag if held is None else held
        request = manipulation_api_pb2.ApiGraspOverrideRequest()
        if held != flag:
            override = request.api_grasp_override
            truth = override.OVERRIDE_HOLDING if held else override.OVERRIDE_NOT_HOLDING
            override.override_request = truth
        if held and manipulator.carry_state != carriable:
            request.carry_state_override.override_request = carriable
        if request.ListFields():
            self._session.ask(ManipulationApiClient, "grasp_override_command", request)

    def stow(self) -> None:
        self._send("arm", RobotCommandBuilder.arm_stow_command())

    def set_gripper(self, opened: bool, force_n: float | None = None) -> None:
        """Spot's own defaults would strike an item at 10 rad/s, and press with up to 70 N."""
        if opened:
            self.open_gripper(1.0)
            return
        command = RobotCommandBuilder.claw_gripper_close_command(
            max_vel=priors.gripper.closing_radps, max_torque=priors.gripper.torque_nm(force_n)
        )
        self._send("gripper", command)
        self.gripper_closed = True

    def open_gripper(self, opening: float) -> None:
        command = RobotCommandBuilder.claw_gripper_open_fraction_command(
            opening, max_vel=dimensions.FINGER_OPENING_RADPS
        )
        self._send("gripper", command)
        self.gripper_closed = False

    def moving(self) -> set[str]:
        """Of "arm" and "gripper". A move that has ended may have stopped short of its goal."""
        session = self._session
        asked = {
            part: (command, session.begin(*_feedback_call(command)))
            for part, command in self._running.copy().items()
        }
        for part, (command, await_reply) in asked.items():
            try:
                goes_on = self._goes_on(part, command, await_reply())
            except LinkError:
                raise
            except RobotError as error:  # as after a restart of the robot, which forgets the id
                self._warn(f"no word on the {part}'s last command: {error}")
                goes_on = False
            if not goes_on and self._running.get(part) is command:
                del self._running[part]
        return set(self._running)

    def _goes_on(self, part: str, command: _Command, reply: Any) -> bool:
        if command.is_grasp:
            return grasp_service.is_in_progress(reply)
        feedback = getattr(reply.feedback.synchronized_feedback, f"{part}_command_feedback")
        if feedback.status != RobotCommandFeedbackStatus.STATUS_PROCESSING:
            return False
        for detail in [value for field, value in feedback.ListFields() if field.message_type]:
            if getattr(detail, "planner_status", None) == _PLANNER_FAILED and not command.warned:
                command.warned = True
                self._warn("the arm's planner failed, so the arm has no way back of its own")
            if "STALLED" in detail.Status.Name(detail.status):
                return self._bears_with_stall(command)
            if detail.status not in (detail.STATUS_UNKNOWN, detail.STATUS_IN_PROGRESS):
                return False
        return True

    def _bears_with_stall(self, command: _Command) -> bool:
        """A stalled command is still in force, and would move the arm at some later time."""
        if now_sec() < command.ends_s + _STALL_S:
            return True
        self._warn("the arm has stalled, so it was stopped")
        stop = robot_command_pb2.RobotCommand()
        stop.synchronized_command.arm_command.arm_stop_command.SetInParent()
        self._session.command("stop the arm", lambda: self._session.wrapper.robot_command(stop))
        return False

    def _send(self, part: str, command: Any, duration_s: float = 0.0) -> None:
        session = self._session
        sent = session.command(f"move the {part}", lambda: session.wrapper.robot_command(command))
        self._running[part] = _Command(sent, now_sec() + duration_s)


def _feedback_call(command: _Command) -> tuple[Any, str, Any]:
    if not command.is_grasp:
        return RobotCommandClient, "robot_command_feedback", command.id
    request = manipulation_api_pb2.ManipulationApiFeedbackRequest(manipulation_cmd_id=command.id)
    return ManipulationApiClient, "manipulation_api_feedback_command", request


def _times_s(legs: Sequence[TrajectorySegment]) -> list[float]:
    return list(itertools.accumulate(max(duration_s, _LEAST_SEGMENT_S) for _, duration_s in legs))
