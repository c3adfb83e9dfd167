"""Between Spot's protocol buffers and the Robot protocol's types."""

import math
from typing import Any

import numpy as np
from bosdyn.api import geometry_pb2, image_pb2, robot_state_pb2
from bosdyn.client.frame_helpers import get_a_tform_b
from bosdyn.client.robot_command import RobotCommandBuilder

from spot_fetch import dimensions
from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, Pose, to_quaternion, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.jpeg import decode_jpeg
from spot_fetch.robot.protocol import Frame, Posture, RobotError, RobotState, posture_at

ARM_JOINTS = ("sh0", "sh1", "el0", "el1", "wr0", "wr1")
RUN = np.dtype([("length", "u1"), ("value", "<u2")])  # of run-length coded depth
_WRIST_FRAMES = ("arm0.link_wr1", "link_wr1", "arm_link_wr1")  # it differs between releases
_Behaviour, _Image = robot_state_pb2.BehaviorState, image_pb2.Image
_POSTURES: dict[int, Posture] = {
    _Behaviour.STATE_TRANSITION: "changing",
    _Behaviour.STATE_STANDING: "standing",
    _Behaviour.STATE_STEPPING: "standing",
}


def source_name(camera: str, depth: bool) -> str:
    if depth:
        return f"{camera}_depth"
    return "hand_color_image" if camera == "hand" else f"{camera}_fisheye_image"


def seconds(stamp: Any) -> float:
    """Of a Timestamp or a Duration."""
    return float(stamp.seconds + stamp.nanos * 1e-9)


def pose_proto(matrix: Array) -> Any:
    position = dict(zip("xyz", matrix[:3, 3].tolist(), strict=True))
    turn = dict(zip("xyzw", to_quaternion(matrix), strict=True))
    return geometry_pb2.SE3Pose(position=position, rotation=turn)


def _vector(proto: Any) -> Array:
    return np.array([proto.x, proto.y, proto.z])


def lookup(snapshot: Any, target: str, source: str) -> Array:
    """`target_from_source` in a frame tree."""
    pose = get_a_tform_b(snapshot, target, source, validate=False)
    if pose is None:
        raise RobotError(f"the robot gives no transform from '{source}' to '{target}'")
    return np.array(pose.to_matrix())


def state_from_proto(proto: Any, odom_frame: str, skew_s: float) -> RobotState:
    """`has_control` and what is moving are not in the message, and are left false."""
    body, arm, power = proto.kinematic_state, proto.manipulator_state, proto.power_state
    odom_from_body = lookup(body.transforms_snapshot, odom_frame, "body")
    height_m = float(lookup(body.transforms_snapshot, "gpe", "body")[2, 3])
    velocity = getattr(body, f"velocity_of_body_in_{odom_frame}")  # not in the body frame
    heading = Pose(0, 0, Pose.of(odom_from_body).yaw_rad)
    angles_rad = {j.name.removeprefix("arm0."): j.position.value for j in body.joint_states}
    joints_rad = np.array(
        [angles_rad.get(*pair) for pair in zip(ARM_JOINTS, kinematics.STOWED_RAD, strict=True)]
    )
    odom_from_hand = odom_from_body @ kinematics.forward(joints_rad)
    force_n = odom_from_hand[:3, :3] @ _force_in_hand_n(arm)
    motors_on = power.motor_power_state == power.STATE_ON
    charge = power.locomotion_charge_percentage.value
    # Older releases report no behaviour, and "not ready" does not tell sitting from sinking.
    posture = _POSTURES.get(proto.behavior_state.state) or posture_at(height_m)
    return RobotState(
        stamp_s=seconds(body.acquisition_timestamp) - skew_s,
        odom_from_body=odom_from_body,
        twist=np.array([*heading.to_local(_vector(velocity.linear)[:2]), velocity.angular.z]),
        body_height_m=height_m,
        posture=posture if motors_on else "sitting",
        motors_on=motors_on,
        estopped=any(stop.state == stop.STATE_ESTOPPED for stop in proto.estop_states),
        has_control=False,
        docked=power.shore_power_state == power.STATE_ON_SHORE_POWER,
        battery_percent=charge if power.HasField("locomotion_charge_percentage") else math.nan,
        arm_joints_rad=joints_rad,
        arm_stowed=arm.stow_state != arm.STOWSTATE_DEPLOYED,
        gripper_open=arm.gripper_open_percentage / 100,
        holding=arm.is_gripper_holding_item,
        hand_force_n=math.hypot(*force_n[:2]),  # the item's weight is no pull
        hand_force_in_odom_n=force_n,
        fault=_fault(proto),
    )


def _force_in_hand_n(arm: Any) -> Array:
    """Releases before 5.0 have only the deprecated field."""
    if arm.HasField("estimated_end_effector_wrench_in_end_effector"):
        return _vector(arm.estimated_end_effector_wrench_in_end_effector.force)
    return _vector(arm.estimated_end_effector_force_in_hand)


def _fault(proto: Any) -> str:
    for fault in proto.behavior_fault_state.faults:
        cause = fault.Cause.Name(fault.cause).removeprefix("CAUSE_").lower()
        return f"the robot has a fault ({cause}); clear it with the tablet"
    for fault in proto.system_fault_state.faults:
        half_blind = fault.severity == fault.SEVERITY_WARN and "vision" in fault.attributes
        if fault.severity == fault.SEVERITY_CRITICAL or half_blind:
            return f"the robot has a fault ({fault.name}: {fault.error_message}); see the tablet"
    return ""


def mobility_params(twist_bounds: Array) -> Any:
    """Spot itself then keeps off stairs, and within the lowest and the highest twist."""
    params = RobotCommandBuilder.mobility_params()
    params.stairs_mode = params.STAIRS_MODE_PROHIBITED
    for bound, twist in zip(
        (params.vel_limit.min_vel, params.vel_limit.max_vel), twist_bounds, strict=True
    ):
        bound.linear.x, bound.linear.y, bound.angular = twist
    return params


def frame_from_proto(response: Any, on_hand: bool, skew_s: float) -> Frame:
    shot, source = response.shot, response.source
    snapshot, sensor = shot.transforms_snapshot, shot.frame_name_image_sensor
    if on_hand:
        known = snapshot.child_to_parent_edge_map
        wrist = next((name for name in _WRIST_FRAMES if name in known), _WRIST_FRAMES[0])
        mount = transform((-dimensions.WRIST_TO_HAND_M, 0, 0)) @ lookup(snapshot, wrist, sensor)
    else:
        mount = lookup(snapshot, "body", sensor)
    if not source.HasField("pinhole"):
        raise RobotError(f"the camera '{source.name}' has no pinhole calibration")
    focal = source.pinhole.intrinsics.focal_length
    centre = source.pinhole.intrinsics.principal_point
    lens = Intrinsics(shot.image.cols, shot.image.rows, focal.x, focal.y, centre.x, centre.y)
    pixels = _pixels(shot.image, source)
    return Frame(seconds(shot.acquisition_time) - skew_s, pixels, lens, sensor, on_hand, mount)


def _depth_values(image: Any) -> Array:
    kind = RUN if image.format == _Image.FORMAT_RLE else np.dtype("<u2")
    if len(image.data) % kind.itemsize:
        return np.empty(0)
    values: Array = np.frombuffer(image.data, kind)
    return np.repeat(values["value"], values["length"]) if kind is RUN else values


def _pixels(image: Any, source: Any) -> Array:
    if image.format == _Image.FORMAT_JPEG:
        return decode_jpeg(image.data, source.name)
    is_depth = image.pixel_format == _Image.PIXEL_FORMAT_DEPTH_U16 and source.depth_scale > 0
    raw = _depth_values(image)
    if not is_depth or len(raw) != image.rows * image.cols:
        raise RobotError(f"the camera '{source.name}' sent neither a JPEG nor a whole depth image")
    millimetres = raw.reshape(image.rows, -1) * np.float32(1000 / source.depth_scale) + 0.5
    return np.where(millimetres < 65535, millimetres, 0).astype(np.uint16)
