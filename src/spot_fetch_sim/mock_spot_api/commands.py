"""Power, robot commands and docking."""

import itertools
import math
from typing import Any

import numpy as np
from bosdyn.api import arm_command_pb2, power_pb2
from bosdyn.api.basic_command_pb2 import RobotCommandFeedbackStatus
from bosdyn.api.docking import docking_pb2
from bosdyn.api.spot.robot_command_pb2 import MobilityParams
from bosdyn.client.math_helpers import SE3Pose
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array
from spot_fetch.robot.protocol import RobotError, TrajectorySegment
from spot_fetch.robot.spot.convert import ARM_JOINTS, seconds
from spot_fetch_sim.mock_spot_api.lease import Leases
from spot_fetch_sim.mock_spot_api.sensing import FROM_VISION
from spot_fetch_sim.mock_spot_api.session import Session
from spot_fetch_sim.robot.twin_robot import TwinRobot

DOCK_ID = 520
_POWER_ON_S = 0.5
_TOO_DISTANT_S = 300.0
_STOW = arm_command_pb2.NamedArmPositionsCommand.POSITIONS_STOW
_Power = power_pb2.PowerCommandRequest
_ARM_FEEDBACK = {
    "arm_joint_move_command": ("arm_joint_move_feedback", "STATUS_COMPLETE"),
    "arm_cartesian_command": ("arm_cartesian_feedback", "STATUS_TRAJECTORY_COMPLETE"),
    "named_arm_position_command": ("named_arm_position_feedback", "STATUS_COMPLETE"),
}


class _Refused(Exception):
    """Holds the name of a status."""


def _legs(points: Any, targets: Array) -> list[TrajectorySegment]:
    durations_s = np.diff([0, *(seconds(point.time_since_reference) for point in points)])
    if durations_s.min() < 0:
        raise RobotError("a trajectory's times must increase")
    return list(zip(targets, durations_s.tolist(), strict=True))


def _body_pose(mobility: Any) -> tuple[float, float, float]:
    """Height, roll and pitch, which a stand command carries in Spot's own parameters."""
    mobility.params.Unpack(params := MobilityParams())
    if not (points := params.body_control.base_offset_rt_footprint.points):
        return 0.0, 0.0, 0.0
    pose = SE3Pose.from_proto(points[-1].pose)
    _, roll_rad, pitch_rad = Rotation.from_matrix(pose.rot.to_matrix()).as_euler("ZXY")
    return pose.z, roll_rad, pitch_rad


class Commands:
    def __init__(self, robot: TwinRobot, session: Session, leases: Leases) -> None:
        self._robot, self._session, self._leases = robot, session, leases
        self._ids = itertools.count(1)
        self._latest: dict[str, int] = {}  # the command that each part is following
        self._arm_kind = ""
        self._twist, self._walk_until_ns = np.zeros(3), 0
        self._power_at_s, self._powering_off = math.inf, False

    def step(self) -> None:
        robot = self._robot
        robot.base.command(self._twist * (self._session.clock_ns() < self._walk_until_ns))
        if robot.state().estopped:
            self._power_at_s = math.inf
        if robot.now_s >= self._power_at_s:
            self._power_at_s = math.inf
            robot.power_on()
        if self._powering_off and robot.base.posture == "sitting":
            self._powering_off = False
            robot.cut_power()

    def power_command(self, request: Any, response: Any) -> None:
        if not self._leases.use(request.lease, response.lease_use_result):
            return
        if request.request == _Power.REQUEST_OFF_MOTORS:
            self._robot.cut_power()
            response.status, self._power_at_s = power_pb2.STATUS_SUCCESS, math.inf
        elif request.request == _Power.REQUEST_ON_MOTORS:
            self._power_at_s = self._robot.now_s + _POWER_ON_S
            self.power_command_feedback(request, response)
        else:
            response.status = power_pb2.STATUS_INTERNAL_ERROR

    def power_command_feedback(self, _request: Any, response: Any) -> None:
        if self._robot.state().estopped:
            response.status, self._power_at_s = power_pb2.STATUS_ESTOPPED, math.inf
        elif self._power_at_s < math.inf:
            response.status = power_pb2.STATUS_IN_PROGRESS
        else:
            on = self._robot.motors_on
            response.status = power_pb2.STATUS_SUCCESS if on else power_pb2.STATUS_OVERRIDDEN

    def robot_command(self, request: Any, response: Any) -> None:
        if not self._leases.use(request.lease, response.lease_use_result):
            return
        try:
            if not self._session.is_synced(request.clock_identifier):
                raise _Refused("NO_TIMESYNC")
            if not self._robot.motors_on:
                raise _Refused("NOT_POWERED_ON")
            parts = self._obey(request.command)
        except _Refused as refusal:
            response.status = getattr(response, f"STATUS_{refusal}")
        except RobotError as error:
            response.status, response.message = response.STATUS_INVALID_REQUEST, str(error)
        else:
            response.status, response.robot_command_id = response.STATUS_OK, next(self._ids)
            self._latest |= dict.fromkeys(parts, response.robot_command_id)

    def robot_command_feedback(self, request: Any, response: Any) -> None:
        arm, parts = self._robot.arm, response.feedback.synchronized_feedback
        for part in ("mobility", "arm", "gripper"):
            feedback = getattr(parts, f"{part}_command_feedback")
            feedback.status = RobotCommandFeedbackStatus.STATUS_COMMAND_OVERRIDDEN
            if self._latest.get(part) != request.robot_command_id:
                continue
            feedback.status = RobotCommandFeedbackStatus.STATUS_PROCESSING
            moving = arm.gripper_moving if part == "gripper" else arm.moving
            if part == "mobility":
                posture = self._robot.base.posture
                name = "sit_feedback" if posture == "sitting" else "stand_feedback"
                done, moving = f"STATUS_IS_{posture.upper()}", posture == "changing"
            elif part == "arm":
                name, done = _ARM_FEEDBACK[self._arm_kind]
            else:
                name = "claw_gripper_feedback"
                done = "STATUS_APPLYING_FORCE" if arm.held else "STATUS_AT_GOAL"
            detail = getattr(feedback, name)
            detail.status = detail.STATUS_IN_PROGRESS if moving else getattr(detail, done)

    def docking_command(self, request: Any, response: Any) -> None:
        robot, undock = self._robot, request.prep_pose_behavior == docking_pb2.PREP_POSE_UNDOCK
        if not self._leases.use(request.lease, response.lease_use_result):
            response.status = response.STATUS_ERROR_LEASE
        elif not robot.motors_on:
            response.status = response.STATUS_ERROR_NOT_AVAILABLE
        elif undock and not robot.docked:
            response.status = response.STATUS_ERROR_NOT_DOCKED
        elif not undock and not (request.docking_station_id == DOCK_ID and robot.sees_dock()):
            response.status = response.STATUS_ERROR_DOCK_NOT_FOUND
        else:
            robot.stand() if undock else robot.dock()
            response.status, response.docking_command_id = response.STATUS_OK, next(self._ids)
            self._latest["mobility"] = response.docking_command_id

    def docking_command_feedback(self, request: Any, response: Any) -> None:
        response.lease_use_result.status = response.lease_use_result.STATUS_OK
        if self._latest.get("mobility") != request.docking_command_id:
            response.status = response.STATUS_OLD_DOCKING_COMMAND
        elif self._robot.base.posture == "changing":
            response.status = response.STATUS_IN_PROGRESS
        else:
            docked = self._robot.docked
            response.status = response.STATUS_DOCKED if docked else response.STATUS_AT_PREP_POSE

    def _obey(self, command: Any) -> list[str]:
        """Returns the parts commanded. The others go on as they were."""
        if command.HasField("full_body_command"):
            kind = command.full_body_command.WhichOneof("command")
            if kind not in ("stop_request", "safe_power_off_request"):
                raise _Refused("UNSUPPORTED")
            self._robot.stop()
            self._walk_until_ns, self._latest = 0, {}
            if kind == "safe_power_off_request":
                self._robot.sit()
                self._powering_off = True
            return []
        parts = []
        for field, request in command.synchronized_command.ListFields():
            parts.append(part := field.name.removesuffix("_command"))
            kind = request.WhichOneof("command")
            getattr(self, f"_obey_{part}")(kind, getattr(request, kind) if kind else None)
            if kind == "stand_request":
                self._robot.posed_stand(*_body_pose(request))
        return parts

    def _obey_mobility(self, kind: str, request: Any) -> None:
        if self._robot.docked:
            raise _Refused("DOCKED")
        if kind == "se2_velocity_request":
            left_s = (request.end_time.ToNanoseconds() - self._session.clock_ns()) * 1e-9
            if not 0 < left_s < _TOO_DISTANT_S:
                raise _Refused("EXPIRED" if left_s <= 0 else "TOO_DISTANT")
            if request.se2_frame_name not in ("body", "flat_body"):
                raise _Refused("UNKNOWN_FRAME")
            velocity = request.velocity
            twist = np.array([velocity.linear.x, velocity.linear.y, velocity.angular])
            self._robot.walk(twist)
            self._twist, self._walk_until_ns = twist, request.end_time.ToNanoseconds()
        elif kind in ("stand_request", "sit_request"):
            self._robot.stand() if kind == "stand_request" else self._robot.sit()
            self._walk_until_ns = 0
        else:
            raise _Refused("UNSUPPORTED")

    def _obey_arm(self, kind: str, request: Any) -> None:
        if kind == "arm_joint_move_command" and (points := request.trajectory.points):
            joints_rad = [[getattr(p.position, name).value for name in ARM_JOINTS] for p in points]
            first, *then = _legs(points, np.array(joints_rad))
            self._robot.move_joints(*first, then)
        elif kind == "arm_cartesian_command" and (points := request.pose_trajectory_in_task.points):
            if (frame := request.root_frame_name) not in ("body", *FROM_VISION):
                raise _Refused("UNKNOWN_FRAME")
            targets = np.array([SE3Pose.from_proto(point.pose).to_matrix() for point in points])
            targets = np.linalg.inv(FROM_VISION.get(frame, np.eye(4))) @ targets
            (target, duration_s), *then = _legs(points, targets)
            self._robot.move_hand(target, frame != "body", duration_s, then)
        elif kind == "named_arm_position_command" and request.position == _STOW:
            self._robot.stow_arm(1.0)
        else:
            raise _Refused("UNSUPPORTED")
        self._arm_kind = kind

    def _obey_gripper(self, kind: str, request: Any) -> None:
        if kind != "claw_gripper_command" or not request.trajectory.points:
            raise _Refused("UNSUPPORTED")
        self._robot.set_gripper(request.trajectory.points[-1].point < -math.pi / 4)
