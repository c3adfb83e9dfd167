"""What the localization node tells the others, and the site that all of them start from."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rospy

from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mapping.site import Site, site_folder
from spot_fetch.msg import LocalizationStatus, PoseCorrections
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Latest, latest

STATUS_TOPIC = "spot/localization/status"
CORRECTIONS_TOPIC = "spot/localization/corrections"
FEATURES_TOPIC = "spot/localization/features"
FIDUCIALS_TOPIC = "spot/fiducials"
MAP_CHECKPOINT = "checkpoints/map"  # a parameter, so that only a restart within the run finds it


def running_site() -> Path | None:
    """The folder of the site that the stack was started with."""
    name = rospy.get_param("site", "")
    return site_folder(name) if name else None


def open_site() -> Site:
    map_file = rospy.get_param("map_file", "")
    return Site(running_site(), Path(map_file) if map_file else None)


class LocalizationState:
    """Before the first word from the localization node, the pose counts as in doubt."""

    def __init__(self) -> None:
        self._status: Latest[Any] = latest(STATUS_TOPIC, LocalizationStatus)

    @property
    def heard(self) -> bool:
        return self._status.age_s() < math.inf

    @property
    def tracking(self) -> bool:
        """Whether what is seen now may be put on the map."""
        return self.heard and self._status.get().state == "tracking"

    @property
    def lost(self) -> str:
        """Why the map frame is a temporary one; empty if it is the real one."""
        return str(self._status.get().detail) if self.heard else ""


def subscribe_corrections(loop: Loop, handle: Callable[[Corrections], object]) -> None:
    def receive(message: Any) -> None:
        moves = np.column_stack([message.x_m, message.y_m, message.yaw_rad])
        handle(Corrections(np.array(message.stamps_s), moves))

    loop.subscribe(CORRECTIONS_TOPIC, PoseCorrections, receive, keep=100)
