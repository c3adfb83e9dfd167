"""What the nodes hear of other robots and of doors, and what they tell them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point

from spot_fetch import msg
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.navigation.traffic import Intent, Peer
from spot_fetch.ros.node import Latest

FLEET_TOPIC, SEEN_TOPIC = "spot/fleet/others", "spot/fleet/seen"
INTENT_TOPIC, DUTY_TOPIC = "spot/fleet/intent", "spot/fleet/duty"
_FRESH_S = 5.0  # without word for longer, Spot goes on as if it were alone


def points(points_m: Iterable[Vector]) -> list[Any]:
    return [Point(point_m[0], point_m[1], 0.0) for point_m in points_m]


def points_m(message: Iterable[Any]) -> Array:
    return np.reshape([(point.x, point.y) for point in message], (-1, 2))


def _peers(message: Any) -> tuple[Any, list[Peer]]:
    return message, [
        Peer(
            one.name,
            Pose(one.pose.x, one.pose.y, one.pose.theta),
            Intent(points_m(one.intent.route), one.intent.waits, one.intent.cannot_yield),
            one.goes_first,
            one.is_fixed,
        )
        for one in message.peers
    ]


class Others:
    """All is empty while there is no ward server."""

    def __init__(self) -> None:
        self._latest = Latest(FLEET_TOPIC, msg.Fleet, _peers)
        self._nothing = _peers(msg.Fleet())

    def peers(self) -> list[Peer]:
        return self._get()[1]

    def claims_m(self, firm: bool) -> Array:
        message = self._get()[0]
        return points_m(message.firm_claims if firm else message.claims)

    def is_reported_open(self, name: str) -> bool | None:
        message = self._get()[0]
        return name in message.open_doors or (False if name in message.other_doors else None)

    def _get(self) -> tuple[Any, list[Peer]]:
        return self._latest.get() if self._latest.age_s() < _FRESH_S else self._nothing
