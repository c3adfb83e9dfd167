"""Doors, and docks for more robots, in a ward that was made without them."""

import math
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Placed, Ward, WardDoor, distance_to

_APART_M, _FROM_DOORS_M, _FROM_PEOPLE_M = 2.4, 1.9, 2.6
_FROM_WALL_M, _FROM_ROUTES_M = (0.66, 0.74), 0.9


def with_doors(ward: Ward, kind: Literal["automatic", "manual"]) -> Ward:
    """In each doorway, by turns sliding and swinging away from the start."""
    doors = {}
    for index, at_m in enumerate(np.array(ward.doors_m)):
        gaps_m = [float(distance_to(wall, at_m)) for wall in ward.walls]
        wall = ward.walls[int(np.argmin(gaps_m))]
        through = Pose.at(at_m, wall.pose.yaw_rad + math.pi / 2)
        flip_rad = math.pi if through.to_local(ward.start.pose.xy)[0] > 0 else 0.0
        doors[f"door {index + 1}"] = WardDoor(
            x_m=at_m[0],
            y_m=at_m[1],
            yaw_rad=through.yaw_rad + flip_rad,
            width_m=round(2 * min(gaps_m), 3),
            kind=kind,
            motion="swing" if index % 2 else "slide",
        )
    if not doors:
        raise InputError("doors: this ward lists no doorways; write its doors out under 'ward'")
    return ward.model_copy(update={"doors": doors})


def with_docks(ward: Ward, count: int) -> Ward:
    """Each robot starts at its dock: by a wall, and out of the way as far as there is room."""
    floor = TrueFloor(ward)
    by_wall = (floor.clearance_m > _FROM_WALL_M[0]) & (floor.clearance_m < _FROM_WALL_M[1])
    rows, columns = np.nonzero(floor.centre_can_reach & by_wall)
    spots_m = floor.grid.centres_m(rows, columns)
    doors_m = [*ward.doors_m, *(door.pose.xy for door in ward.doors.values())]
    standing_m = [person.pose.xy for person in (ward.requester, *ward.people)]
    walked_m = [
        np.linspace(start_m, end_m, 50)
        for person in ward.people
        for start_m, end_m in zip(person.route_m, person.route_m[1:], strict=False)
    ]
    merits_m = np.minimum.reduce(
        [
            _gaps_m(spots_m, doors_m) - _FROM_DOORS_M,
            _gaps_m(spots_m, [item.pose.xy for item in ward.items]) - _FROM_DOORS_M,
            _gaps_m(spots_m, standing_m) - _FROM_PEOPLE_M,
            _gaps_m(spots_m, walked_m) - _FROM_ROUTES_M,
        ]
    )
    up, across = (slope[rows, columns] for slope in np.gradient(floor.clearance_m))
    starts = []
    for _ in range(count):
        if not len(merits_m) or merits_m.max() == -np.inf:
            raise InputError(f"the ward has no room for {count} docks; give fewer robots")
        x_m, y_m = spots_m[best := merits_m.argmax()]
        starts.append(Placed(x_m=x_m, y_m=y_m, yaw_rad=math.atan2(-up[best], -across[best])))
        merits_m[_gaps_m(spots_m, [spots_m[best]]) < _APART_M] = -np.inf
    return ward.model_copy(update={"start": starts[0], "other_starts": starts[1:]})


def _gaps_m(spots_m: Array, others_m: object) -> Array:
    points_m = np.reshape(np.array(others_m, float), (-1, 2))
    return np.asarray(cdist(spots_m, points_m).min(axis=1, initial=np.inf))
