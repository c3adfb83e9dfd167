"""The mission's ports, on ROS."""

import math
from collections.abc import Sequence
from typing import Any

import rospy
from geometry_msgs.msg import Point, Pose2D
from move_base_msgs.msg import MoveBaseAction
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from spot_fetch import msg
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.interaction.language import Wish
from spot_fetch.manipulation.grasps import Refusal
from spot_fetch.manipulation.picking import ItemMissing
from spot_fetch.manipulation.poses import lookout_joints, reaches_out
from spot_fetch.mapping.grid import Grid
from spot_fetch.mission.ports import Answer
from spot_fetch.perception.detection import Detection
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionClient, ActionError
from spot_fetch.ros.arm_client import withdraw_arm
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.localization_topics import LocalizationState
from spot_fetch.ros.node import Node, latest
from spot_fetch.ros.robot_clients import (
    OpenGrid,
    await_arm,
    latest_status,
    move_base_goal,
    turning_goal,
)
from spot_fetch.ros.services import ServiceClient
from spot_fetch.routine import BodyPose
from spot_fetch.srv import Forget, MoveJoints, PosedStand, Recall
from spot_fetch.tasks import Task, require, sleep, wait_for

_SILENT_S = 2.0
_HALT_S = 0.3  # a walk's last velocity command would level the body again
_TILT_S = 0.8  # no driver tells when the body is there
_DOCK_S = 200.0  # a real robot makes four tries of 40 s
_POSTURE_S = 60.0  # a real robot may have to power on and leave its dock


def _trigger(name: str) -> Task[str]:
    return ServiceClient(f"spot/{name}", Trigger).call()


class RosPorts:
    """Implements Health, Navigation, Perception, Manipulation and Dialogue."""

    def __init__(self, node: Node) -> None:
        self._node, self._frames, self._status = node, Frames(node.profile.frames), latest_status()
        self._grid, self._database = OpenGrid(), world_topics.latest_database()
        self.others = self._grid.others
        self._safety = latest("spot/safety/status", msg.SafetyStatus)
        self._where = LocalizationState()
        self._battery = latest("spot/battery", BatteryState)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=10)
        self._actions = {
            name: ActionClient(name, kind)
            for name, kind in (
                ("rrt_path", MoveBaseAction),
                ("motion_control", msg.FollowPathAction),
                ("explore", msg.ExploreAction),
                ("reach", msg.ReachAction),
                ("pick", msg.PickAction),
                ("place", msg.PlaceAction),
                ("hand_over", msg.HandOverAction),
                ("conversation", msg.ConversationAction),
                ("take_request", msg.TakeRequestAction),
            )
        }

    def missing(self) -> list[str]:
        streams: dict[str, Any] = {
            "the robot's driver": self._status,
            "the safety node": self._safety,
            "the map": self._grid,
            "the detector": self._database,
        }
        missing = [name for name, stream in streams.items() if stream.age_s() > _SILENT_S]
        missing += [
            f"the action {name}" for name, client in self._actions.items() if not client.ready()
        ]
        if self._safety.age_s() <= _SILENT_S and self._safety.get().fault:
            missing.append(self._safety.get().fault)
        if not self._where.heard:
            missing.append("the localization")
        try:
            self.pose()
        except TaskError as error:
            missing.append(f"tf ({error})")
        return missing

    def stop_reason(self) -> str:
        if self._status.age_s() == math.inf:
            return ""  # the self-test's business
        status = self._status.get()
        return (
            status.stop_reason
            if status.stop
            else ("lost the node spot_interface" if self._status.age_s() > _SILENT_S else "")
        )

    def lost(self) -> str:
        return self._where.lost

    def battery_percent(self) -> float:
        return (
            100 * self._battery.get().percentage if self._battery.age_s() < math.inf else math.nan
        )

    def sitting(self) -> bool:
        return bool(self._status.get().posture == "sitting")

    def docked(self) -> bool:
        return bool(self._status.get().docked)

    def has_dock(self) -> bool:
        return bool(self._status.get().has_dock)

    def soft_stop(self, reason: str) -> None:
        self._node.soft_stop(reason)

    def stand(self) -> Task[None]:
        status = self._status.get()
        if status.posture != "standing" or not status.has_control:
            yield from _trigger("stand")
            yield from self._await_posture("standing")
        names = self._frames.names
        if reaches_out(self._frames.lookup(names.body, names.hand)):  # after an interruption
            yield from withdraw_arm(self._frames, self._status)

    def rest(self) -> Task[None]:
        if self._status.get().posture == "sitting":
            return
        yield from self.stand()
        yield from self._stow()
        yield from _trigger("sit")
        yield from self._await_posture("sitting")

    def pose_body(self, body: BodyPose) -> Task[None]:
        yield from self._stow()
        yield from sleep(rospy.get_time, _HALT_S)
        yield from ServiceClient("spot/posed_stand", PosedStand).call(*body)
        yield from sleep(rospy.get_time, _TILT_S)

    def dock(self) -> Task[None]:
        if self._status.get().has_dock and not self._gripper_holds():  # which Spot would refuse
            yield from self._stow()
            yield from _trigger("dock")
            failure = "docking failed"
            yield from require(rospy.get_time, self.docked, _DOCK_S, failure, Reason.ROBOT_REFUSED)
            yield from self._await_posture("sitting")

    def pose(self) -> Pose:
        return self._frames.robot_pose()

    def map_from(self, frame: str) -> Array:
        return self._frames.lookup(self._frames.names.map, frame)

    def go_to(self, goal: Pose) -> Task[None]:
        yield from self._actions["rrt_path"].call(move_base_goal(self._frames.names.map, goal))

    def turn(self, angle_rad: float) -> Task[None]:
        yield from self._actions["motion_control"].call(
            turning_goal(self._frames.names.map, self.pose(), angle_rad)
        )

    def grid(self) -> Grid:
        return self._grid.get(self.pose())

    def known(self) -> list[Detection]:
        return self._database.get()

    def forget(self, item_id: int) -> Task[None]:
        yield from ServiceClient("spot/database/forget", Forget).call(item_id)
        yield from wait_for(
            rospy.get_time, lambda: all(seen.id != item_id for seen in self.known()), 1.0
        )

    def recall(self, label: str) -> Task[None]:
        yield from ServiceClient("spot/database/recall", Recall).call(label)

    def explore(self, item: str, colour: str, ignore_m: Sequence[Vector]) -> Task[None]:
        yield from self._actions["explore"].call(
            msg.ExploreGoal(item, colour, [Point(*m) for m in ignore_m])
        )

    def holding(self) -> bool:
        return bool(self._status.get().holding)

    def reach(self, item: Detection, stance: Pose) -> Task[bool]:
        goal = msg.ReachGoal(world_topics.detection_message(item), Pose2D(*stance))
        return bool((yield from self._actions["reach"].call(goal)).ready)

    def pick(self, item: Detection, refusal: str = "") -> Task[Detection]:
        try:
            result = yield from self._actions["pick"].call(
                msg.PickGoal(world_topics.detection_message(item), refusal)
            )
        except ActionError as error:
            if error.result is not None and error.result.missing:
                raise ItemMissing(str(error)) from error
            if error.result is not None and error.result.refused:
                raise Refusal(str(error), code=error.code) from error
            raise
        return world_topics.sighting_from_message(result.item)

    def place(self, item: Detection) -> Task[None]:
        yield from self._actions["place"].call(msg.PlaceGoal(world_topics.detection_message(item)))

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        yield from self._actions["hand_over"].call(msg.HandOverGoal(label, Point(*person_m)))

    def say(self, text: str) -> None:
        self._say.publish(text)

    def take_request(self) -> Task[Answer]:
        result = yield from self._actions["take_request"].call(msg.TakeRequestGoal())
        if not result.jobs:
            return Answer(result.intent)
        first, *further = (Wish(job.item, job.colour, job.place) for job in result.jobs)
        return Answer(result.intent, first.item, first.colour, first.place, tuple(further))

    def confirm(self, label: str) -> Task[Answer]:
        goal = msg.ConversationGoal(kind=msg.ConversationGoal.CONFIRM_MISSION, item=label)
        result = yield from self._actions["conversation"].call(goal)
        return Answer(result.intent, result.item, result.colour, result.place)

    def _gripper_holds(self) -> bool:
        return self._node.profile.has_arm and self.holding()

    def _stow(self) -> Task[None]:
        """An item stays over the body: Spot does not stow with one, and a cup would spill."""
        if self._status.get().arm_stowed or self._gripper_holds():
            return
        # By way of the raised pose, from which the arm folds inside the body's outline.
        yield from ServiceClient("spot/arm/joints", MoveJoints).call(lookout_joints(0.0), 0.5)
        yield from await_arm(self._status, _POSTURE_S)
        yield from _trigger("gripper_close")
        yield from _trigger("arm_stow")
        yield from await_arm(self._status, _POSTURE_S)
        yield from require(
            rospy.get_time,
            lambda: self._status.get().arm_stowed,
            _SILENT_S,
            "the arm did not stow",
            code=Reason.ARM_FAULT,
        )

    def _await_posture(self, posture: str) -> Task[None]:
        sent = rospy.Time.now()

        def there() -> bool:
            return bool(
                self._status.get().header.stamp > sent and self._status.get().posture == posture
            )

        yield from require(
            rospy.get_time,
            there,
            _POSTURE_S,
            f"the robot is not {posture} as told",
            code=Reason.ROBOT_REFUSED,
        )
