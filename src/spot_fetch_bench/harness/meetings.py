"""Seeded meetings between Spot and walking people, in a corridor, a hall and a doorway."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spot_fetch.geometry import Pose, bearing, direction
from spot_fetch_sim.world.ward import Person, Placed, Point, Wall, Ward

_WALL_M = 0.12
_LONG_M = 12.0  # everything lies within this of the origin, where the meeting is
_GONE_S = 1000.0


@dataclass(frozen=True)
class Meeting:
    ward: Ward
    goal: Pose


Rng = np.random.Generator


def _box(half_width_m: float) -> list[Wall]:
    y_m = half_width_m + _WALL_M / 2
    corners_m = [(-_LONG_M, -y_m), (_LONG_M, -y_m), (_LONG_M, y_m), (-_LONG_M, y_m)]
    return [Wall(start_m=corners_m[n - 1], end_m=corners_m[n]) for n in range(4)]


def _door(rng: Rng) -> list[Wall]:
    half_m = rng.uniform(0.9, 1.3) / 2
    return [*_box(5), *(Wall(start_m=(0, s * half_m), end_m=(0, s * 5)) for s in (-1, 1))]


def _person(speed_mps: float, start_m: Point, *route_m: Point, pause_s: float = _GONE_S) -> Person:
    yaw_rad = bearing(start_m, route_m[0])
    return Person(
        x_m=start_m[0],
        y_m=start_m[1],
        yaw_rad=yaw_rad,
        route_m=list(route_m) if pause_s < _GONE_S else [start_m, *route_m],
        speed_mps=speed_mps,
        pause_s=pause_s,
    )


def _meeting(walls: list[Wall], people: list[Person], y_m: float = 0.0) -> Meeting:
    """Spot walks from 4 m before the origin to 4 m past it. The requester is out of the way."""
    start, requester = Placed(x_m=-4, y_m=y_m), Placed(x_m=0.5 - _LONG_M, y_m=0)
    return Meeting(
        Ward(start=start, requester=requester, walls=walls, people=people), Pose(4, y_m, 0)
    )


def empty_hall(start: Pose, look_seed: int = 0) -> Ward:
    changes = {"start": Placed(**start._asdict()), "look_seed": look_seed}
    return _meeting(_box(8), []).ward.model_copy(update=changes)


def _pace_mps(rng: Rng) -> float:
    return rng.uniform(0.6, 1.4)


def _corridor(rng: Rng) -> tuple[list[Wall], float]:
    """Walls 2.1 to 3 m apart, and how far off the middle a person may walk."""
    half_m = rng.uniform(2.1, 3.0) / 2
    return _box(half_m), half_m - 0.35


def head_on(rng: Rng) -> Meeting:
    (walls, aside_m), speed_mps = _corridor(rng), _pace_mps(rng)
    y_m = rng.uniform(-aside_m, aside_m)
    person = _person(speed_mps, (4.5 * speed_mps, y_m), (-9, y_m))
    return _meeting(walls, [person], rng.uniform(-0.3, 0.3))


def crossing(rng: Rng) -> Meeting:
    """In a hall, from either side, timed to be where Spot would be."""
    speed_mps, way = _pace_mps(rng), direction(rng.choice([-1, 1]) * rng.uniform(0.8, 2.4))
    start_m = -way * speed_mps * rng.uniform(3.9, 4.9)
    return _meeting(_box(8), [_person(speed_mps, tuple(start_m), tuple(6 * way))])


def overtaking(rng: Rng) -> Meeting:
    """Spot comes up behind someone slow."""
    walls, aside_m = _corridor(rng)
    y_m = rng.uniform(-aside_m, aside_m)
    return _meeting(walls, [_person(rng.uniform(0.35, 0.6), (-1.8, y_m), (10, y_m))])


def overtaken(rng: Rng) -> Meeting:
    walls, aside_m = _corridor(rng)
    y_m = rng.uniform(-aside_m, aside_m)
    return _meeting(walls, [_person(rng.uniform(1.2, 1.5), (-8, y_m), (10, y_m))])


def doorway(rng: Rng) -> Meeting:
    """Both make for one door from its two sides, and would be in it at about the same time."""
    speed_mps, way = _pace_mps(rng), direction(rng.uniform(-0.5, 0.5))
    start_m = (0.6, 0) + way * (speed_mps * rng.uniform(3.0, 5.5) - 0.6)
    end_m = (-8, rng.uniform(-4, 4))
    return _meeting(_door(rng), [_person(speed_mps, tuple(start_m), (0.6, 0), (-0.8, 0), end_m)])


def blind_corner(rng: Rng) -> Meeting:
    """Someone walks past the far side of a door, hidden by the wall, as Spot comes through."""
    speed_mps, x_m, side = rng.uniform(0.6, 0.9), rng.uniform(0.6, 1.6), rng.choice([-1, 1])
    y_m = side * min(speed_mps * rng.uniform(4.0, 6.0), 4.6)
    return _meeting(_door(rng), [_person(speed_mps, (x_m, y_m), (x_m, -4.6 * side))])


def stopping(rng: Rng) -> Meeting:
    """Someone ahead stops dead for some seconds, and then turns and comes back."""
    walls, aside_m = _corridor(rng)
    y_m, pause_s = rng.uniform(-aside_m, aside_m) / 2, rng.uniform(3, 8)
    route_m = (rng.uniform(0, 2), y_m), (-10, y_m)
    return _meeting(walls, [_person(rng.uniform(0.6, 1.1), (-2, y_m), *route_m, pause_s=pause_s)])


def pair(rng: Rng) -> Meeting:
    """Two come abreast, in a corridor that has room for the three."""
    half_m, speed_mps = rng.uniform(2.4, 3.2) / 2, rng.uniform(0.6, 1.2)
    left_m = rng.choice([-1, 1]) * (half_m - rng.uniform(0.35, 0.6))
    ys_m = (left_m, left_m - math.copysign(0.65, left_m))
    return _meeting(_box(half_m), [_person(speed_mps, (4.5 * speed_mps, y), (-9, y)) for y in ys_m])


def cutting_in(rng: Rng) -> Meeting:
    """Someone who would have passed changes sides in front of Spot."""
    (walls, aside_m), speed_mps = _corridor(rng), _pace_mps(rng)
    y_m, x_m = rng.choice([-1, 1]) * aside_m, rng.uniform(1.5, 2.5)
    route_m = (x_m, y_m), (x_m - 2, -y_m), (-9, -y_m)
    return _meeting(walls, [_person(speed_mps, (max(4.5 * speed_mps, 3), y_m), *route_m)])


def busy_hall(rng: Rng) -> Meeting:
    """Four people cross Spot's way, each at their own angle, place and pace."""
    people = []
    for x_m in (-2, -0.7, 0.7, 2):
        speed_mps, way = _pace_mps(rng), direction(rng.choice([-1, 1]) * rng.uniform(1.1, 2.3))
        start_m = (x_m, 0) - way * min(speed_mps * (x_m + rng.uniform(4.5, 6)), 7.5)
        people.append(_person(speed_mps, tuple(start_m), tuple((x_m, 0) + 6 * way)))
    return _meeting(_box(8), people)


KINDS: tuple[Callable[[Rng], Meeting], ...] = (
    head_on,
    crossing,
    overtaking,
    overtaken,
    doorway,
    blind_corner,
    stopping,
    pair,
    cutting_in,
    busy_hall,
)
