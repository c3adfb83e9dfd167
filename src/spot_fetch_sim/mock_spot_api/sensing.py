"""The robot's state and its images."""

from typing import Any

import cv2
import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, invert, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import Frame, RobotError
from spot_fetch.robot.spot.convert import ARM_JOINTS, RUN, pose_proto, source_name
from spot_fetch_sim.mock_spot_api.carrying import Carrying
from spot_fetch_sim.mock_spot_api.session import Session
from spot_fetch_sim.robot.cameras import SENSORS
from spot_fetch_sim.robot.twin_robot import TwinRobot

# The two world frames differ, so that mixing them up shows.
FROM_VISION = {"vision": np.eye(4), "odom": Pose(0.4, -0.3, 0.5).matrix(0.1)}
_SOURCES = {source_name(*key): key for key in SENSORS}
_BEHAVIOURS = {"sitting": "NOT_READY", "changing": "TRANSITION", "standing": "STANDING"}
_BODY_DEPTH_SCALE = 999.0


class Sensing:
    def __init__(self, robot: TwinRobot, session: Session, carrying: Carrying) -> None:
        self._robot, self._session, self._carrying = robot, session, carrying
        self.has_arm = self.body_colour = self.has_lights = self.dock_has_power = True
        self.cable_plugged_in = False
        self.behaviour_faults: list[Any] = []
        self.system_faults: list[Any] = []

    def get_robot_hardware_configuration(self, _request: Any, response: Any) -> None:
        response.hardware_configuration.has_audio_visual_system = self.has_lights

    def get_robot_state(self, _request: Any, response: Any) -> None:
        state, proto = self._robot.state(), response.robot_state
        body, power = proto.kinematic_state, proto.power_state
        body.acquisition_timestamp.FromNanoseconds(self._session.clock_ns())
        add_edge(body.transforms_snapshot, "", "body", np.eye(4))
        for name, frame_from_vision in FROM_VISION.items():
            frame_from_body = frame_from_vision @ state.odom_from_body
            add_edge(body.transforms_snapshot, "body", name, invert(frame_from_body))
            velocity = getattr(body, f"velocity_of_body_in_{name}")
            heading = Pose(0, 0, Pose.of(frame_from_body).yaw_rad)
            velocity.linear.x, velocity.linear.y = heading.to_world(state.twist[:2])
            velocity.angular.z = state.twist[2]
        feet_m = state.odom_from_body[:3, 3] - (0, 0, state.body_height_m)
        add_edge(body.transforms_snapshot, "odom", "gpe", FROM_VISION["odom"] @ transform(feet_m))
        behaviour = proto.behavior_state
        behaviour.state = getattr(behaviour, f"STATE_{_BEHAVIOURS[state.posture]}")
        power.motor_power_state = power.STATE_ON if state.motors_on else power.STATE_OFF
        charging = self.cable_plugged_in or (state.docked and self.dock_has_power)
        on_shore, off_shore = power.STATE_ON_SHORE_POWER, power.STATE_OFF_SHORE_POWER
        power.shore_power_state = on_shore if charging else off_shore
        proto.behavior_fault_state.faults.extend(self.behaviour_faults)
        proto.system_fault_state.faults.extend(self.system_faults)
        power.locomotion_charge_percentage.value = state.battery_percent
        stop = proto.estop_states.add(name="software_estop", type="TYPE_SOFTWARE")
        stop.state = stop.STATE_ESTOPPED if state.estopped else stop.STATE_NOT_ESTOPPED
        if not self.has_arm:
            return
        for name, angle_rad in zip(ARM_JOINTS, state.arm_joints_rad, strict=True):
            body.joint_states.add(name=f"arm0.{name}").position.value = angle_rad
        arm = proto.manipulator_state
        arm.gripper_open_percentage = 100 * state.gripper_open
        arm.is_gripper_holding_item = state.holding
        arm.carry_state = self._carrying.state
        arm.stow_state = arm.STOWSTATE_STOWED if state.arm_stowed else arm.STOWSTATE_DEPLOYED
        turn = (state.odom_from_body @ kinematics.forward(state.arm_joints_rad))[:3, :3]
        force = arm.estimated_end_effector_wrench_in_end_effector.force
        force.x, force.y, force.z = state.hand_force_in_odom_n @ turn

    def list_image_sources(self, _request: Any, response: Any) -> None:
        for name, (camera, depth) in _SOURCES.items():
            if self.has_arm or camera != "hand":
                formats = ["FORMAT_RAW", "FORMAT_RLE" if depth else "FORMAT_JPEG"]
                response.image_sources.add(name=name, image_formats=formats)

    def get_image(self, request: Any, response: Any) -> None:
        for wanted in request.image_requests:
            reply = response.image_responses.add()
            camera, depth = _SOURCES.get(wanted.image_source_name, ("", False))
            colour = wanted.pixel_format == reply.shot.image.PIXEL_FORMAT_RGB_U8
            if not camera or (camera == "hand" and not self.has_arm):
                reply.status = reply.STATUS_UNKNOWN_CAMERA
            elif colour and (depth or not (self.body_colour or camera == "hand")):
                reply.status = reply.STATUS_UNSUPPORTED_PIXEL_FORMAT_REQUESTED
            else:
                try:
                    frame = self._robot.image(camera, depth)
                except RobotError:
                    reply.status = reply.STATUS_IMAGE_DATA_ERROR
                    continue
                self._describe(reply, wanted, frame)
                _encode(reply, wanted, frame, colour)

    def _describe(self, reply: Any, wanted: Any, frame: Frame) -> None:
        shot, source, lens = reply.shot, reply.source, frame.lens
        reply.status, source.name = reply.STATUS_OK, wanted.image_source_name
        source.cols, source.rows = shot.image.cols, shot.image.rows = lens.width_px, lens.height_px
        focal = source.pinhole.intrinsics.focal_length
        centre = source.pinhole.intrinsics.principal_point
        focal.x, focal.y, centre.x, centre.y = lens.fx_px, lens.fy_px, lens.cx_px, lens.cy_px
        shot.acquisition_time.FromNanoseconds(self._session.clock_ns(frame.stamp_s))
        shot.frame_name_image_sensor = frame.name
        parent, mount = "body", frame.mount_from_camera
        add_edge(shot.transforms_snapshot, "", parent, np.eye(4))
        if frame.on_hand:
            wrist = kinematics.link_frames(self._robot.arm.joints_rad)[2]
            parent, mount = "arm0.link_wr1", transform((dimensions.WRIST_TO_HAND_M, 0, 0)) @ mount
            add_edge(shot.transforms_snapshot, "body", parent, wrist)
        add_edge(shot.transforms_snapshot, parent, frame.name, mount)


def _encode(reply: Any, wanted: Any, frame: Frame, colour: bool) -> None:
    image, pixels = reply.shot.image, frame.pixels
    image.format = image.FORMAT_RAW
    if pixels.dtype == np.uint16:
        reply.source.depth_scale = scale = 1000.0 if frame.on_hand else _BODY_DEPTH_SCALE
        image.pixel_format = image.PIXEL_FORMAT_DEPTH_U16
        values = (pixels * np.float32(scale / 1000) + 0.5).astype("<u2").ravel()
        if wanted.image_format == image.FORMAT_RLE:
            image.format, values = image.FORMAT_RLE, _run_lengths(values)
        image.data = values.tobytes()
        return
    image.pixel_format = image.PIXEL_FORMAT_RGB_U8 if colour else image.PIXEL_FORMAT_GREYSCALE_U8
    converted = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR if colour else cv2.COLOR_RGB2GRAY)
    if wanted.image_format == image.FORMAT_RAW:
        image.data = (pixels if colour else converted).tobytes()
    else:
        quality = [cv2.IMWRITE_JPEG_QUALITY, round(wanted.quality_percent or 75)]
        image.format = image.FORMAT_JPEG
        image.data = cv2.imencode(".jpg", converted, quality)[1].tobytes()


def _run_lengths(values: Array) -> Array:
    begins = np.append(True, values[1:] != values[:-1])
    begins[::255] = True  # a length is one byte
    starts = np.flatnonzero(begins)
    runs = np.empty(len(starts), RUN)
    runs["length"], runs["value"] = np.diff(starts, append=len(values)), values[starts]
    return runs


def add_edge(snapshot: Any, parent: str, child: str, parent_from_child: Array) -> None:
    edge = snapshot.child_to_parent_edge_map[child]
    edge.parent_frame_name = parent
    edge.parent_tform_child.CopyFrom(pose_proto(parent_from_child))
