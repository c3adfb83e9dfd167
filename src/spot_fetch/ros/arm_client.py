"""The skills' Arm and Carrier, through spot_interface."""

import contextlib
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, PoseStamped, WrenchStamped
from sensor_msgs.msg import CameraInfo, Image, JointState, PointCloud2
from std_srvs.srv import SetBool, Trigger

from spot_fetch import msg
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, apply, invert
from spot_fetch.manipulation.collision import TRUSTED_M
from spot_fetch.manipulation.moves import LONGEST_MOVE_S
from spot_fetch.manipulation.poses import reaches_out
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.tabletop import without_flying_pixels
from spot_fetch.robot.profile import info_topic
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionClient
from spot_fetch.ros.convert import header, pose_message, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.node import Latest, Node, latest
from spot_fetch.ros.robot_clients import WRENCH_TOPIC, await_arm, latest_status
from spot_fetch.ros.sensors import depth_m_from_image, intrinsics_from_info
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import GraspRay, Grip, MoveHand, MoveJoints, OpenGripper
from spot_fetch.tasks import Pending, Task, require, sleep

_CLOUDS = 150  # over 5 s of every camera


def withdraw_arm(frames: Frames, status: Latest[Any]) -> Task[None]:
    def over_the_body() -> bool:
        return not reaches_out(frames.lookup(frames.names.body, frames.names.hand))

    yield from ServiceClient("spot/arm/withdraw", Trigger).call()
    yield from require(
        rospy.get_time,
        over_the_body,
        LONGEST_MOVE_S,
        "the arm did not come back",
        code=Reason.ARM_FAULT,
    )
    for _ in range(2):  # it may rest for a moment between its two moves
        yield from sleep(rospy.get_time, 0.1)
        yield from await_arm(status, LONGEST_MOVE_S)


class RosArm:
    def __init__(self, node: Node) -> None:
        self._node, self._frames, self._status = node, Frames(node.profile.frames), latest_status()
        self._names, self._joints = node.profile.frames, latest("joint_states", JointState)
        self._conversation = ActionClient("conversation", msg.ConversationAction)
        self._hand_cameras = [camera.name for camera in node.profile.cameras if camera.on_hand]
        self._sightings: deque[Detection] = deque(maxlen=200)
        self._clouds: deque[Any] = deque(maxlen=_CLOUDS)
        self._wrench = latest(WRENCH_TOPIC, WrenchStamped)
        self._depths = [
            (
                latest(c.depth_topic, Image),
                Latest(info_topic(c.depth_topic), CameraInfo, intrinsics_from_info),
            )
            for c in node.profile.cameras
            if c.on_hand
        ]
        self._moved = self._gripped = rospy.Time()
        if node.profile.has_arm:
            node.subscribe(world_topics.SIGHTINGS_TOPIC, msg.DetectionArray, self._on_sightings, 10)
            node.subscribe(world_topics.UNNAMED_TOPIC, msg.DetectionArray, self._on_sightings, 10)
            rospy.Subscriber(
                world_topics.OBSTACLES_TOPIC, PointCloud2, self._clouds.append, buff_size=1 << 22
            )

    now_s = staticmethod(rospy.get_time)

    def map_from_odom(self) -> Array:
        return self._frames.lookup(self._names.map, self._names.odom)

    def odom_from_body(self) -> Array:
        return self._frames.lookup(self._names.odom, self._names.body)

    def odom_from_hand(self) -> Array:
        return self._frames.lookup(self._names.odom, self._names.hand)

    def joints_rad(self) -> Array:
        return np.array(self._joints.get().position[:6])

    def moving(self) -> bool:
        status = self._status.get()
        return bool(status.header.stamp <= self._moved or status.arm_moving)

    def gripper_moving(self) -> bool:
        status = self._status.get()
        return bool(status.header.stamp <= self._gripped or status.gripper_moving)

    def holding(self) -> bool:
        return bool(self._status.get().holding)

    def pull_n(self) -> float:
        return float(self._status.get().hand_force_n)

    def hand_force_n(self) -> Array:
        return xyz(self._wrench.get().wrench.force)

    def hand_points_m(self) -> tuple[Array, Array]:
        for images, lens in self._depths:
            with contextlib.suppress(TaskError):
                image = images.get()
                eye = self._frames.lookup(
                    self._names.odom, image.header.frame_id, image.header.stamp
                )
                points_m = lens.get().unproject(without_flying_pixels(depth_m_from_image(image)))
                return eye[:3, 3], apply(eye, points_m)
        return np.zeros(3), np.empty((0, 3))

    def hand_sightings(self) -> list[Detection]:
        return list(self._sightings)

    def obstacles_m(self, within_s: float) -> Array:
        parts = [np.empty((0, 3))]
        for cloud in list(self._clouds):
            if 0 <= self.now_s() - cloud.header.stamp.to_sec() < within_s:
                sensor_m, points_m = world_topics.place_cloud(self._frames, self._names.odom, cloud)
                parts.append(points_m[np.linalg.norm(points_m - sensor_m, axis=1) < TRUSTED_M])
        return np.vstack(parts)

    def move_joints(self, joints_rad: Array, duration_s: float) -> Task[None]:
        return self._move("joints", MoveJoints, joints_rad, duration_s)

    def reach(self, joints_rad: Array, duration_s: float) -> Task[None]:
        return self._move("reach", MoveJoints, joints_rad, duration_s)

    def move_hand(
        self, odom_from_hand: Array, duration_s: float, way_back: Sequence[Array]
    ) -> Task[None]:
        target = PoseStamped(header(self._names.odom), pose_message(odom_from_hand))
        return self._move("pose", MoveHand, target, duration_s, [*map(pose_message, way_back)])

    def withdraw(self) -> Task[None]:
        return withdraw_arm(self._frames, self._status)

    def set_gripper(self, opened: bool) -> Task[None]:
        yield from ServiceClient(f"spot/gripper_{'open' if opened else 'close'}", Trigger).call()
        self._gripped = rospy.Time.now()

    def open_gripper(self, opening: float) -> Task[None]:
        yield from ServiceClient("spot/gripper_open_to", OpenGripper).call(opening)
        self._gripped = rospy.Time.now()

    def grip(self, force_n: float) -> Task[None]:
        yield from ServiceClient("spot/gripper_grip", Grip).call(force_n)
        self._gripped = rospy.Time.now()

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> Task[None]:
        return self._move("grasp", GraspRay, Point(*from_m), Point(*at_m), upright)

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        def asking() -> Task[bool]:
            goal = msg.ConversationGoal(msg.ConversationGoal.YES_NO, item, question, topic)
            intent = (yield from self._conversation.call(goal)).intent
            if intent == "cancel":
                raise TaskError("it was called off", code=Reason.CANCELLED)
            return bool(intent == "yes")

        return self._node.start(asking())

    def yield_control(self, to_operator: bool) -> Task[None]:
        yield from ServiceClient("spot/yield_control", SetBool).call(to_operator)
        yield from await_arm(self._status, LONGEST_MOVE_S)

    def sit(self) -> Task[None]:
        def seated() -> bool:
            return bool(self._status.get().posture == "sitting")

        if not seated():
            yield from ServiceClient("spot/sit", Trigger).call()
            yield from require(
                rospy.get_time,
                seated,
                LONGEST_MOVE_S,
                "the robot did not sit",
                code=Reason.ROBOT_REFUSED,
            )

    def note_cargo(self, loaded: bool) -> Task[None]:
        yield from ServiceClient("spot/set_cargo", SetBool).call(loaded)
        yield from await_arm(self._status, LONGEST_MOVE_S)

    def _move(self, name: str, kind: Any, *fields: Any) -> Task[None]:
        yield from ServiceClient(f"spot/arm/{name}", kind).call(*fields)
        self._moved = rospy.Time.now()

    def _on_sightings(self, message: Any) -> None:
        if message.camera in self._hand_cameras and message.detections:
            odom_from_map = invert(self.map_from_odom())
            self._sightings.extend(
                seen.moved(odom_from_map) for seen in world_topics.sightings_from_message(message)
            )
