"""Light that differs from room to room, and what a camera's automatic controls leave of it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from spot_fetch.geometry import Array, Vector
from spot_fetch_sim.world.true_floor import TrueFloor

_HALF_DOOR_M = 0.75  # a narrower passage divides two rooms
_ROOM_REACH_M = 5.0  # from a room's open middle to its farthest corner
_DIMMEST, _BRIGHTEST = 0.3, 1.5
_LEFT_BY_AUTO_EXPOSURE = 0.35  # the exponent from a room's level to its image's brightness
_WARM_CAST = np.array([0.08, 0.0, -0.12])  # of red, green and blue, left by the white balance


@dataclass(frozen=True)
class Light:
    level: float = 1.0  # 1 is a normally lit room
    warmth: float = 0.0  # from -1, daylight, to 1, warm lamps

    @property
    def gains(self) -> Array:
        """Of an image's red, green and blue."""
        return self.level**_LEFT_BY_AUTO_EXPOSURE * (1 + self.warmth * _WARM_CAST)

    @property
    def exposure_factor(self) -> float:
        """Automatic exposure makes up half with time, and the rest with gain and so with noise."""
        return self.level**-0.5


class RoomLights:
    def __init__(self, floor: TrueFloor, rng: np.random.Generator) -> None:
        self._grid, self._rooms = floor.grid, _rooms(floor)
        count = int(self._rooms.max()) + 1
        levels = np.exp(rng.uniform(math.log(_DIMMEST), math.log(_BRIGHTEST), count))
        self._lights = list(map(Light, levels, rng.uniform(-1, 1, count)))

    def at(self, point_m: Vector) -> Light:
        return self._lights[int(self._grid.sample(np.asarray(point_m)[:2], self._rooms))]


def _rooms(floor: TrueFloor) -> Array:
    """A room's number for each cell: open areas, grown until they meet in the doorways."""
    middles = (floor.clearance_m > _HALF_DOOR_M).astype(np.uint8)
    rooms = cv2.connectedComponents(middles)[1].astype(np.float32)
    unclaimed = (floor.clearance_m > 0) & (rooms == 0)
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    for _ in range(math.ceil(_ROOM_REACH_M / floor.grid.resolution_m)):
        np.copyto(rooms, cv2.dilate(rooms, cross), where=unclaimed)
        unclaimed &= rooms == 0
    # The hand's camera is also held over furniture.
    for _ in range(math.ceil(_HALF_DOOR_M / floor.grid.resolution_m)):
        np.copyto(rooms, cv2.dilate(rooms, cross), where=rooms == 0)
    return rooms.astype(np.int32)
