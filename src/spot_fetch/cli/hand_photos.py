"""Photos by the hand camera of a running, idle Spot."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rospy
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger

from spot_fetch.cli.live import await_node, connect
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.msg import MissionStatus
from spot_fetch.perception.detector import as_rgb
from spot_fetch.robot.profile import load_profile
from spot_fetch.ros.node import latest
from spot_fetch.ros.robot_clients import latest_status
from spot_fetch.ros.sensors import rgb_from_image
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import MoveJoints

_PHOTOS, _BETWEEN_S, _MOVE_S = 5, 4.0, 2.0


def take_photos(tell: Callable[[str], None]) -> list[tuple[str, Array]]:
    """Spot stands, raises its hand over its own body, and sits again."""
    connect("spot_fetch_teach")
    cameras = [c for c in load_profile(rospy.get_param("profile_file")).cameras if c.on_hand]
    if not cameras:
        raise TaskError("this robot has no hand camera; give photos", code=Reason.UNAVAILABLE)
    mission, robot = latest("spot/mission_status", MissionStatus), latest_status()
    images = latest(cameras[0].image_topic, Image)
    await_node("state_machine", lambda: max(mission.age_s(), robot.age_s()) < math.inf)

    def is_idle() -> bool:
        status = mission.get()
        return bool(status.state == "IDLE" and not (status.jobs or status.halt_reason))

    def call(service: str, kind: Any = Trigger, *fields: object) -> None:
        if not is_idle():
            raise TaskError("Spot is not idle; try again when it is", code=Reason.BUSY)
        reply = ServiceClient(service, kind).send(*fields)
        await_node("spot_interface", reply.done)
        reply.result()

    tell("Spot will stand up and raise its arm. Keep clear of it.")
    photos = []
    try:
        call("spot/stand")
        await_node("spot_interface", lambda: robot.get().posture == "standing")
        call("spot/arm/joints", MoveJoints, lookout_joints(0.0), _MOVE_S)
        call("spot/gripper_open")
        tell("Put the thing on a table, about half a metre before the hand, and let go of it.")
        for number in range(1, _PHOTOS + 1):
            time.sleep(_BETWEEN_S * (2 if number == 1 else 1))
            if not is_idle() or images.age_s() > _BETWEEN_S:
                raise TaskError("Spot has other work, or its camera is silent", code=Reason.BUSY)
            photos.append((f"view {number}", as_rgb(rgb_from_image(images.get()))))
            tell(
                f"Photo {number} of {_PHOTOS}." + (" Turn it a little." if number < _PHOTOS else "")
            )
    finally:
        with suppress(TaskError):  # a job or a stop now has the arm
            call("spot/gripper_close")
            call("spot/arm_stow")
            await_node("spot_interface", lambda: robot.get().arm_stowed)
            call("spot/sit")
    return photos
