"""Someone who moves items about while Spot is not near, and brings back those that are used up."""

import math
from collections.abc import Callable

import numpy as np

from spot_fetch.geometry import Array, Pose, transform
from spot_fetch.tasks import Task, sleep
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.arrangement import gaps_m
from spot_fetch_sim.world.furnishing import scatter_items
from spot_fetch_sim.world.mujoco_world import Thing
from spot_fetch_sim.world.ward import distance_to

_APART_M, _UNSEEN_M, _ELSEWHERE_M = 0.3, 2.0, 1.0
_ROUND_S = 5.0


class ItemMover:
    def __init__(self, twin: Twin) -> None:
        self._twin, self._rng = twin, np.random.default_rng(twin.ward.look_seed)

    def move(self, label: str) -> None:
        """The one nearest to Spot goes to another surface."""
        twin, robot_m = self._twin, self._twin.robot.base.pose.xy
        things = [thing for thing in self._in_the_ward(label) if thing is not twin.robot.arm.held]
        if not things:
            return
        thing = min(things, key=lambda thing: math.dist(thing.centre_m[:2], robot_m))
        for place in self._other_places(thing):
            if self._put(thing, place):
                return

    def _other_places(self, thing: Thing) -> list[Array]:
        ward, at_m = self._twin.ward, thing.centre_m[:2]
        if ward.clutter is not None:
            spare_m = [p for p in ward.spare_places_m if math.dist(p[:2], at_m) > _ELSEWHERE_M]
            return [transform(spare_m[index]) for index in self._rng.permutation(len(spare_m))]
        others = [piece for piece in ward.furniture if distance_to(piece, at_m) > 0]
        taken_m = [other.centre_m[:2] for other in self._twin.world.things if other.centre_m[2] > 0]
        return [
            spot.pose.matrix(ward.resting_height_m(spot))
            for spot in scatter_items(self._rng, others, ["cup"] * 16)
            if all(math.dist(spot.pose.xy, other_m) >= _APART_M for other_m in taken_m)
        ]

    def restock(self, mistaken: Callable[[], list[str]], always: bool = False) -> Task[None]:
        """What was handed over returns to where it first stood, if there would be too few.

        What is `mistaken` for the wanted item must be there too, to be brought and refused.
        """
        twin, referee = self._twin, self._twin.referee
        homes = [(thing, thing.world_from_item) for thing in twin.world.things]
        while True:
            yield from sleep(lambda: twin.robot.now_s, _ROUND_S)
            for thing, home in homes:
                due = (referee.wanted or []).count(thing.label)
                due = max(due - referee.delivered.count(thing.label), thing.label in mistaken())
                if thing.centre_m[2] < 0 and (always or due > len(self._in_the_ward(thing.label))):
                    self._put(thing, home)

    def _in_the_ward(self, label: str) -> list[Thing]:
        return [t for t in self._twin.world.things if t.label == label and t.centre_m[2] > 0]

    def _put(self, thing: Thing, world_from_item: Array) -> bool:
        twin, at, size_m = self._twin, Pose.of(world_from_item), thing.size_m[:2]
        robots = (twin.robot, *twin.others)
        if any(math.dist(at.xy, robot.base.pose.xy) < _UNSEEN_M for robot in robots) or any(
            gaps_m(at.xy, at.yaw_rad, size_m, Pose.of(other.world_from_item), other.size_m[:2]) < 0
            for other in twin.world.things
            if other is not thing and other.centre_m[2] > 0
        ):
            return False
        twin.put(thing, world_from_item)
        return True
