"""What a ward holds. The generator and scenario files both produce a Ward."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import Field, InstanceOf, model_validator

from spot_fetch.colours import known_colour
from spot_fetch.dimensions import LENGTH_M, WIDTH_M
from spot_fetch.geometry import Pose, bearing, box_distance
from spot_fetch.mapping.doors import Door
from spot_fetch.settings import Folded, Settings, checked_by, suggest
from spot_fetch_sim.world.gazebo.figures import Figure
from spot_fetch_sim.world.gazebo.scenery import Scenery
from spot_fetch_sim.world.postures import Posture

REQUESTER_PLACE = "nurse station"
MAX_ROBOTS = 4
Coordinate = Annotated[float, Field(ge=-500, le=500)]
Point = tuple[Coordinate, Coordinate]
Size = Annotated[float, Field(ge=0.2, le=10)]
ItemLabel = Literal["cup", "bottle", "book", "teddy bear", "apple", "remote"]
FurnitureKind = Literal["bed", "table", "cabinet", "shelf"]
ClutterKind = Literal["carton", "dish", "lamp"]
Colour = Annotated[str, checked_by(known_colour)]


class Wall(Settings):
    start_m: Point
    end_m: Point
    thickness_m: float = Field(0.12, gt=0, le=100)

    @property
    def pose(self) -> Pose:
        (x0, y0), (x1, y1) = self.start_m, self.end_m
        return Pose((x0 + x1) / 2, (y0 + y1) / 2, bearing(self.start_m, self.end_m))

    @property
    def size_m(self) -> tuple[float, float]:
        return max(math.dist(self.start_m, self.end_m), 0.01), self.thickness_m


class Placed(Settings):
    x_m: Coordinate
    y_m: Coordinate
    yaw_rad: float = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x_m, self.y_m, self.yaw_rad)


class Furniture(Placed):
    """Its front faces its own x axis."""

    kind: Folded[FurnitureKind]
    depth_m: Size = 0.6
    width_m: Size = 1.0
    height_m: Size = 0.75

    @property
    def size_m(self) -> tuple[float, float]:
        return self.depth_m, self.width_m


class Item(Placed):
    label: Folded[str] = Field(min_length=1, max_length=200)
    z_m: float | None = Field(None, ge=0, le=2)  # None: on top of whatever is there
    colour: Colour = ""  # empty: drawn at random
    folder: Path | None = None  # of an object; None: the twin draws it
    mass_kg: float | None = Field(None, ge=0, le=1000)  # None: by its size

    @model_validator(mode="after")
    def _check_label(self) -> Any:
        if self.folder is None and self.label not in get_args(ItemLabel):
            remedy = suggest(self.label, get_args(ItemLabel))
            raise ValueError(f"label: the twin cannot draw '{self.label}'; {remedy}")
        return self


class Clutter(Placed):
    kind: Folded[ClutterKind]
    z_m: float = Field(ge=0, le=2)


class Person(Placed):
    route_m: list[Point] = Field([], max_length=1000)  # walked there and back; empty: stands still
    speed_mps: float = Field(0.8, gt=0, le=2)
    pause_s: float = Field(5.0, ge=0)  # at each end of the route
    posture: Folded[Posture] = "standing"

    @model_validator(mode="after")
    def _check_posture(self) -> Any:
        if self.route_m and self.posture != "standing":
            raise ValueError("someone who lies on the floor cannot walk; remove route_m")
        return self


class WardDoor(Door):
    shut: bool = True  # at the start


class Ward(Settings):
    start: Placed
    requester: Placed
    walls: list[Wall] = Field([], max_length=20_000)
    furniture: list[Furniture] = Field([], max_length=500)
    items: list[Item] = Field([], max_length=200)
    # None: a piece at the back of each surface, where no item is near.
    clutter: list[Clutter] | None = Field(None, max_length=1000)
    spare_places_m: list[tuple[float, float, float]] = Field([], max_length=500)  # for moved items
    people: list[Person] = Field([], max_length=30)
    places_m: dict[str, Point] = Field({}, max_length=500)
    doors_m: list[Point] = Field([], max_length=500)  # for the door-blocked fault
    doors: dict[str, WardDoor] = Field({}, max_length=200)  # that have a leaf
    other_starts: list[Placed] = Field([], max_length=MAX_ROBOTS - 1)  # of more robots
    look_seed: int = Field(0, ge=0)  # colours, and the sizes of items and people
    # No file gives these two: a scenario's `world` and `people` do.
    scenery: InstanceOf[Scenery] | None = Field(None, exclude=True)
    figures: list[InstanceOf[Figure]] = Field([], exclude=True)  # for people to wear

    @property
    def starts(self) -> list[Placed]:
        """Each has a dock."""
        return [self.start, *self.other_starts]

    @property
    def solids(self) -> list[Wall | Furniture]:
        return [*self.walls, *self.furniture]

    @model_validator(mode="after")
    def _check_room_to_start(self) -> Any:
        if not self.walls and self.scenery is None:
            raise ValueError("walls: a ward needs at least one; add them")
        body_m = np.mgrid[-0.5:0.5:12j, -0.5:0.5:6j].reshape(2, -1).T * (LENGTH_M, WIDTH_M)
        body_m = self.start.pose.to_world(body_m)
        if any(distance_to(solid, body_m).min() < 0 for solid in self.solids):
            raise ValueError("start puts Spot inside a wall or a piece of furniture; move it")
        return self

    def resting_height_m(self, item: Item) -> float:
        if item.z_m is not None:
            return item.z_m
        under = [f for f in self.furniture if distance_to(f, item.pose.xy) <= 0]
        return max((f.height_m for f in under), default=0.0)


def distance_to(solid: Wall | Furniture, points_m: Any) -> Any:
    """Signed distance from points on the floor to the outline of a wall or piece of furniture."""
    return box_distance(solid.pose.to_local(points_m), *solid.size_m)
