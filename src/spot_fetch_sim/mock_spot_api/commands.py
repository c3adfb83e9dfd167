"""Power and robot commands."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bosdyn.api import arm_command_pb2, manipulation_api_pb2, power_pb2
from bosdyn.api.basic_command_pb2 import RobotCommandFeedbackStatus
from bosdyn.api.spot.robot_command_pb2 import MobilityParams
from bosdyn.client.math_helpers import SE3Pose
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import RobotError, TrajectorySegment
from spot_fetch.robot.spot.convert import ARM_JOINTS, seconds
from spot_fetch_sim.mock_spot_api.docking import DOCK_ID as DOCK_ID
from spot_fetch_sim.mock_spot_api.docking import Docking
from spot_fetch_sim.mock_spot_api.lease import Leases
from spot_fetch_sim.mock_spot_api.sensing import FROM_VISION
from spot_fetch_sim.mock_spot_api.session import Session
from spot_fetch_sim.robot.base import SITTING_HEIGHT_M
from spot_fetch_sim.robot.twin_robot import TwinRobot

_POWER_ON_S = 0.5
_TOO_DISTANT_S = 300.0
_STOW = arm_command_pb2.NamedArmPositionsCommand.POSITIONS_STOW
_Power = power_pb2.PowerCommandRequest
_DEFAULT_FINGER_NM, _DEFAULT_FINGER_RADPS = 5.5, 10.0
_LOOK_AHEAD_S, _FEET_M = 1.0, [(x_m, y_m) for x_m in (-0.4, 0.4) for y_m in (-0.2, 0.2)]
_STANDING_PICKS = (
    manipulation_api_pb2.PICK_AUTO_GAZE,
    manipulation_api_pb2.PICK_NO_AUTO_WALK_OR_GAZE,
)
_ARM_FEEDBACK = {  # its field, and its status when it is done and when it has stalled
    "arm_joint_move_command": ("arm_joint_move_feedback", "STATUS_COMPLETE", "STATUS_STALLED"),
    "arm_cartesian_command": (
        "arm_cartesian_feedback",
        "STATUS_TRAJECTORY_COMPLETE",
        "STATUS_TRAJECTORY_STALLED",
    ),
    "named_arm_position_command": (
        "named_arm_position_feedback",
        "STATUS_COMPLETE",
        "STATUS_STALLED_HOLDING_ITEM",
    ),
}


@dataclass(frozen=True)
class Obstacles:
    """What the other services know that may stand in a command's way."""

    to_power: Callable[[], int] = lambda: 0  # the status of a refusal to power on, or 0
    has_fault: Callable[[], bool] = lambda: False
    may_stow: Callable[[], bool] = lambda: True
    stairs_at: Callable[[Array], Array] = lambda points_m: np.zeros(len(points_m), bool)


_NONE = Obstacles()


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
    def __init__(
        self, robot: TwinRobot, session: Session, leases: Leases, obstacles: Obstacles = _NONE
    ) -> None:
        self._robot, self._session, self._leases = robot, session, leases
        self.obstacles, self.docking = obstacles, Docking(robot, leases, self._take_legs)
        self.locked_out = False  # by the button, which the API does not report
        self._ids, self._first_id = itertools.count(1), 1
        self._latest: dict[str, int] = {}  # the command that each part is following
        self._arm_kind, self._stow_waits = "", False
        self._twist, self._walk_until_ns, self._avoids_stairs = np.zeros(3), 0, False
        self._power_at_s, self._powering_off = math.inf, False

    def step(self) -> None:
        robot, walks = self._robot, self._session.clock_ns() < self._walk_until_ns
        if walks and self._avoids_stairs:
            soon = robot.base.pose.then(Pose(*self._twist * _LOOK_AHEAD_S))
            walks = not self.obstacles.stairs_at(soon.to_world(_FEET_M)).any()
        robot.base.command(self._twist * walks)
        if self._stow_waits and self.obstacles.may_stow() and robot.motors_on:
            self._stow_waits = False
            robot.arm.move_joints(kinematics.STOWED_RAD, 1.0)
        if self._power_refusal():
            self._power_at_s = math.inf
        if robot.now_s >= self._power_at_s:
            self._power_at_s = math.inf
            robot.power_on()
        if self._powering_off and robot.base.posture == "sitting":
            self._powering_off = False
            robot.cut_power()

    def sit_and_power_off(self) -> None:
        if self._robot.motors_on and not self._powering_off:
            self._robot.stop()
            self._robot.base.wanted_height_m = SITTING_HEIGHT_M
            self._walk_until_ns, self._latest, self._powering_off = 0, {}, True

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
        if refusal := self._power_refusal():
            response.status, self._power_at_s = refusal, math.inf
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
            if self.obstacles.has_fault() and request.command.HasField("synchronized_command"):
                raise _Refused("BEHAVIOR_FAULT")
            parts = self._obey(request.command)
        except _Refused as refusal:
            response.status = getattr(response, f"STATUS_{refusal}")
        except RobotError as error:
            response.status, response.message = response.STATUS_INVALID_REQUEST, str(error)
        else:
            response.status, response.robot_command_id = response.STATUS_OK, next(self._ids)
            self._latest |= dict.fromkeys(parts, response.robot_command_id)

    def robot_command_feedback(self, request: Any, response: Any) -> None:
        if request.robot_command_id < self._first_id:
            return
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
                name, done, stalled = _ARM_FEEDBACK[self._arm_kind]
                done = stalled if arm.stalled or self._stow_waits else done
            else:
                name = "claw_gripper_feedback"
                done = "STATUS_APPLYING_FORCE" if arm.held else "STATUS_AT_GOAL"
            detail = getattr(feedback, name)
            detail.status = detail.STATUS_IN_PROGRESS if moving else getattr(detail, done)

    def docking_command(self, request: Any, response: Any) -> None:
        self.docking.docking_command(request, response)

    def docking_command_feedback(self, request: Any, response: Any) -> None:
        self.docking.docking_command_feedback(request, response)

    def get_docking_state(self, request: Any, response: Any) -> None:
        self.docking.get_docking_state(request, response)

    def manipulation_api(self, request: Any, response: Any) -> None:
        """Only a pick along a ray, with no walk."""
        pick, error = request.pick_object_ray_in_world, response.header.error
        if not self._leases.use(request.lease, response.lease_use_result):
            return
        if pick.frame_name not in FROM_VISION or pick.walk_gaze_mode not in _STANDING_PICKS:
            error.code, error.message = error.CODE_INVALID_REQUEST, "the mock cannot imitate this"
            return
        ends_m = [(end.x, end.y, end.z) for end in (pick.ray_start_rt_frame, pick.ray_end_rt_frame)]
        from_m, to_m = apply(np.linalg.inv(FROM_VISION[pick.frame_name]), ends_m)
        try:
            self._robot.grasp(from_m, to_m, bool(pick.grasp_params.allowable_orientation))
        except RobotError as refusal:
            error.code, error.message = error.CODE_INVALID_REQUEST, str(refusal)
        response.manipulation_cmd_id = self._latest["arm"] = next(self._ids)

    def manipulation_api_feedback(self, _request: Any, response: Any) -> None:
        arm = self._robot.arm
        ended = "GRASP_SUCCEEDED" if arm.holding_flag else "GRASP_FAILED"
        state = "MOVING_TO_GRASP" if self._robot.state().arm_moving else ended
        response.current_state = getattr(manipulation_api_pb2, f"MANIP_STATE_{state}")

    def forget(self) -> None:
        """As after a restart, when no earlier command is known."""
        self._first_id = next(self._ids)

    def _take_legs(self) -> Callable[[], int]:
        self._latest["mobility"] = own = next(self._ids)
        return lambda: own if self._latest.get("mobility") == own else 0

    def _power_refusal(self) -> int:
        if self._robot.state().estopped or self.locked_out:
            return int(power_pb2.STATUS_ESTOPPED)
        return int(self.obstacles.to_power())

    def _obey(self, command: Any) -> list[str]:
        """Returns the parts commanded. The others go on as they were."""
        if command.HasField("full_body_command"):
            kind = command.full_body_command.WhichOneof("command")
            if kind not in ("stop_request", "safe_power_off_request"):
                raise _Refused("UNSUPPORTED")
            self._robot.stop()
            self._walk_until_ns, self._latest, self._stow_waits = 0, {}, False
            if kind == "safe_power_off_request":
                self.sit_and_power_off()
            return []
        parts = []
        for field, request in command.synchronized_command.ListFields():
            parts.append(part := field.name.removesuffix("_command"))
            kind = request.WhichOneof("command")
            getattr(self, f"_obey_{part}")(kind, getattr(request, kind) if kind else None)
            if kind == "stand_request":
                self._robot.posed_stand(*_body_pose(request))
            elif kind == "se2_velocity_request":
                self._heed(request)
        return parts

    def _heed(self, mobility: Any) -> None:
        mobility.params.Unpack(params := MobilityParams())
        self._avoids_stairs = params.stairs_mode == params.STAIRS_MODE_PROHIBITED
        for name, limit in (("min_vel", np.maximum), ("max_vel", np.minimum)):
            if params.vel_limit.HasField(name):
                bound = getattr(params.vel_limit, name)
                self._twist = limit(self._twist, (bound.linear.x, bound.linear.y, bound.angular))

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
            self._robot.arm.halt()
        elif kind == "arm_stop_command":
            self._robot.arm.halt()
            kind = "arm_joint_move_command"
        else:
            raise _Refused("UNSUPPORTED")
        self._arm_kind, self._stow_waits = kind, kind == "named_arm_position_command"
        if self._stow_waits and self.obstacles.may_stow():
            self._stow_waits = False
            self._robot.arm.move_joints(kinematics.STOWED_RAD, 1.0)

    def _obey_gripper(self, kind: str, request: Any) -> None:
        if kind != "claw_gripper_command" or not request.trajectory.points:
            raise _Refused("UNSUPPORTED")
        torque_nm = request.maximum_torque.value or _DEFAULT_FINGER_NM
        radps = request.maximum_open_close_velocity.value or _DEFAULT_FINGER_RADPS
        opening = min(max(request.trajectory.points[-1].point / (-math.pi / 2), 0.0), 1.0)
        self._robot.move_finger(opening, torque_nm, radps)
