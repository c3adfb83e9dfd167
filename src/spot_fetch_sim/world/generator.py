"""Seeded wards: a corridor with furnished rooms on both sides."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import get_args

import numpy as np

from spot_fetch.geometry import Array, Pose, bearing
from spot_fetch_sim.world.furnishing import draw_furniture, scatter_items
from spot_fetch_sim.world.ward import (
    REQUESTER_PLACE,
    Furniture,
    FurnitureKind,
    ItemLabel,
    Person,
    Placed,
    Wall,
    Ward,
    distance_to,
)

_TO_WALL_M = 0.08  # from a wall's centre line to what stands against it


@dataclass
class _Room:
    low_m: Array
    high_m: Array
    door_m: tuple[float, float]
    hub_m: Array  # where there is space to turn
    furniture: list[Furniture] = field(default_factory=list)
    keep_clear: list[tuple[Array, float]] = field(default_factory=list)  # points, radius_m


def generate_ward(seed: int, walkers: int = 1, room_count: int = 5, stock: int = 1) -> Ward:
    """Doors are 0.9 m wide or more. Five rooms make 110 to 140 m2 and hold one of every item."""
    return generate_layout(seed, walkers, room_count, stock)[0]


def generate_layout(
    seed: int, walkers: int, room_count: int, stock: int
) -> tuple[Ward, list[Furniture]]:
    """A ward, and the furniture that is outside the requester's room."""
    rng = np.random.default_rng(seed)
    length_m, half_corridor_m = rng.uniform(11.6, 13.0), rng.uniform(1.1, 1.25)
    counts = [room_count // 2, room_count - room_count // 2]
    length_m *= max(counts[1] / 3, counts[0] / 2.2)
    walls: list[Wall] = []
    rooms: list[_Room] = []
    for side, count in zip((1, -1), rng.permutation(counts), strict=True):
        near_m = side * half_corridor_m
        far_m = near_m + side * rng.uniform(3.7, 4.1)
        cuts_m = np.linspace(0, length_m, count + 1)
        cuts_m[1:-1] += rng.uniform(-0.15, 0.15, count - 1)
        walls.append(Wall(start_m=(0, far_m), end_m=(length_m, far_m)))
        for index, x_m in enumerate(cuts_m):
            walls.append(Wall(start_m=(x_m, near_m * (0 < index < count)), end_m=(x_m, far_m)))
        for left_m, right_m in pairwise(cuts_m):
            rooms.append(_add_room(rng, walls, (left_m, right_m), (near_m, far_m)))

    station = max(rooms, key=lambda room: room.high_m[0] - room.low_m[0])
    requester = _place_requester(station)
    for room in rooms:
        kinds: list[FurnitureKind] = ["table", "shelf"] if room is station else ["bed", "table"]
        kinds.append("cabinet" if rng.random() < 0.6 else "shelf")
        for kind in kinds:
            _furnish(rng, room, kind)
    furniture = [piece for room in rooms for piece in room.furniture]
    # Nobody asks for what is within their own reach.
    remote = [piece for room in rooms if room is not station for piece in room.furniture]
    places = {f"room {n}": tuple(r.hub_m) for n, r in enumerate(rooms, 1) if r is not station}
    start_x_m = rng.uniform(1.5, length_m - 1.5)
    ward = Ward(
        start=Placed(x_m=start_x_m, y_m=0, yaw_rad=rng.uniform(-math.pi, math.pi)),
        requester=requester,
        walls=walls,
        furniture=furniture,
        items=scatter_items(rng, remote, get_args(ItemLabel) * stock),
        people=[_walker(rng, length_m, half_corridor_m, start_x_m, n) for n in range(walkers)],
        places_m={**places, REQUESTER_PLACE: (requester.x_m, requester.y_m)},
        doors_m=[room.door_m for room in rooms],
        look_seed=seed,
    )
    return ward, remote


def _add_room(
    rng: np.random.Generator,
    walls: list[Wall],
    xs_m: tuple[float, float],
    ys_m: tuple[float, float],
) -> _Room:
    (left_m, right_m), (near_m, far_m) = xs_m, ys_m
    door_x_m = (left_m + right_m) / 2 + rng.uniform(-0.5, 0.5)
    half_door_m = rng.uniform(0.9, 1.3) / 2
    walls.append(Wall(start_m=(left_m, near_m), end_m=(door_x_m - half_door_m, near_m)))
    walls.append(Wall(start_m=(door_x_m + half_door_m, near_m), end_m=(right_m, near_m)))
    hub_m = np.array([door_x_m, near_m + math.copysign(1.5, far_m)])
    room = _Room(
        np.array([left_m, min(ys_m)]), np.array([right_m, max(ys_m)]), (door_x_m, near_m), hub_m
    )
    room.keep_clear += [(np.linspace((door_x_m, near_m), hub_m, 10), 0.75), (hub_m[None], 0.95)]
    return room


def _place_requester(room: _Room) -> Placed:
    roomier = 1 if room.high_m[0] - room.hub_m[0] > room.hub_m[0] - room.low_m[0] else -1
    x_m, y_m = position_m = np.add(room.hub_m, (roomier * 2.0, math.copysign(0.5, room.hub_m[1])))
    room.keep_clear.append((np.linspace(room.hub_m, position_m, 10), 0.65))
    return Placed(x_m=x_m, y_m=y_m, yaw_rad=bearing(position_m, room.hub_m))


def _furnish(rng: np.random.Generator, room: _Room, kind: FurnitureKind) -> None:
    """Stand a piece against a wall, if there is a spot that leaves everything reachable."""
    centre_m, half_m = (room.low_m + room.high_m) / 2, (room.high_m - room.low_m) / 2 - _TO_WALL_M
    for _ in range(200):
        quarter = int(rng.integers(4))
        across_m, along_m = half_m[::-1] if quarter % 2 else half_m
        piece = draw_furniture(rng, kind)
        slack_m = along_m - piece.width_m / 2
        facing = Pose.at(centre_m, quarter * math.pi / 2)
        x_m, y_m = facing.to_world((piece.depth_m / 2 - across_m, rng.uniform(-slack_m, slack_m)))
        piece = piece.model_copy(update={"x_m": x_m, "y_m": y_m, "yaw_rad": facing.yaw_rad})
        front_m = piece.pose.to_world([(piece.depth_m / 2 + d_m, 0) for d_m in (0.55, 1.0)])
        lane_m = np.vstack(
            [np.linspace(front_m[0], front_m[1], 4), np.linspace(front_m[1], room.hub_m, 10)]
        )
        outline_m = piece.pose.to_world(
            np.mgrid[-0.5:0.5:9j, -0.5:0.5:9j].reshape(2, -1).T * piece.size_m
        )
        blocks = any(distance_to(piece, p).min() < radius_m for p, radius_m in room.keep_clear)
        crowded = any(distance_to(other, outline_m).min() < 0.1 for other in room.furniture)
        hemmed_in = kind != "bed" and (
            np.any(np.abs(lane_m - centre_m) > half_m - 0.5)
            or any(distance_to(other, lane_m).min() < 0.5 for other in room.furniture)
        )
        if not (blocks or crowded or hemmed_in):
            room.furniture.append(piece)
            if kind != "bed":
                room.keep_clear.append((lane_m, 0.5))
            return


def _walker(
    rng: np.random.Generator, length_m: float, half_corridor_m: float, robot_x_m: float, index: int
) -> Person:
    """Someone who walks up and down the corridor, starting at the end far from the robot."""
    y_m = (half_corridor_m - 0.42) * (-1) ** index
    ends_m = sorted([0.6, length_m - 0.6], key=lambda x_m: -abs(x_m - robot_x_m))
    route_m = [(x_m, y_m) for x_m in ends_m]
    x_m = ends_m[0] + math.copysign(index // 2, ends_m[1] - ends_m[0])
    return Person(x_m=x_m, y_m=y_m, route_m=route_m, speed_mps=rng.uniform(0.6, 1.0))
