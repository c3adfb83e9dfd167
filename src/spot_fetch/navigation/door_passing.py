"""Getting through the doors on a route: which to ask for, and when to wait."""

import math
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from spot_fetch import dimensions
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.doors import Door, with_doors_shut
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation.traffic import ROUTE_STEP_M, Peer
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import people_now
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.tasks import Task, until, wait_for

_ASK_FROM_M, _BRAKING_M = 5.0, 1.1
_ANSWER_S, _SILENT_S = 12.0, 2.0  # for an automatic door to open, and to say anything at all
_SEEN_S = 2.0  # sparse depth misses a leaf in some frames
_AVOIDED_S, _ASK_AGAIN_S = 120.0, 45.0
_IN_OPENING_M, _ROOM_M = 0.3, 0.12
_TURN_M = 0.4  # a corner swings out by this much as Spot turns


class Doorways(Protocol):
    """What passing doors needs of the robot."""

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def known(self) -> list[Detection]: ...

    def peers(self) -> list[Peer]: ...

    def doors(self) -> Mapping[str, Door]: ...

    def is_reported_open(self, name: str) -> bool | None:
        """None if nothing is heard from the door's controller."""

    def obstacles_m(self) -> Array:
        """The newest depth points, as x and y on the map."""

    def ask_for_door(self, name: str) -> None:
        """Aloud, and on the staff's screens."""

    def stop_asking(self) -> None: ...


class DoorPassing:
    def __init__(self, world: Doorways, wait_s: float) -> None:
        self._world, self._wait_s = world, wait_s
        self._wanted: tuple[str, ...] = ()
        self._awaited = ""
        self._seen_shut_s: dict[str, float] = {}
        self._avoided_s: dict[str, float] = {}  # since when plans go another way
        self._by_sight_s: dict[str, float] = {}  # since when an automatic door counts as manual

    def drawn(self, grid: Grid) -> Grid:
        """With the doors that were lately found shut."""
        doors = self._world.doors().items()
        return with_doors_shut(grid, (d for n, d in doors if self._lately(self._avoided_s, n)))

    def forget(self) -> bool:
        """Try the shut doors again. Returns whether there were any."""
        avoided, self._avoided_s = self._avoided_s, {}
        return bool(avoided)

    def wanted(self, route_m: Array) -> tuple[str, ...]:
        """The automatic doors that are next on the route, or that must not close on Spot."""
        pose, near_m = self._world.pose(), route_m[: round(_ASK_FROM_M / ROUTE_STEP_M)]

        def wants(name: str, door: Door) -> bool:
            is_held = name in self._wanted
            if door.sweeps(pose):
                return is_held or bool(self._world.is_reported_open(name))
            if is_held and len(route_m) and door.swing_m and door.sweeps(pose, _TURN_M):
                return True
            would_swing = door.swing_m and not (is_held or self._world.is_reported_open(name))
            if would_swing and any(door.sweeps(peer.pose) for peer in self._world.peers()):
                return False
            # From the side, Spot would walk into the leaf as it swings.
            along_m, across_m = door.pose.to_local(pose.xy)
            is_safe = along_m < 0 or not door.swing_m or abs(across_m) < 0.4 * along_m
            is_safe = is_safe and not door.sweeps(pose, _ROOM_M)
            return bool(door.crossing(near_m)) and (is_safe or is_held or name == self._awaited)

        doors = self._world.doors().items()
        automatic = {n: door for n, door in doors if door.kind == "automatic" and not door.private}
        self._wanted = tuple(name for name, door in automatic.items() if wants(name, door))
        return self._wanted

    def in_the_way(self, route_m: Array) -> str:
        """The door that Spot must now wait for, if any."""
        at_m = self._world.pose().xy
        for name, door in self._world.doors().items():
            if door.private or (index := door.crossing(route_m)) is None:
                continue
            post = door.waiting_pose(door.side(at_m))
            is_near = index * ROUTE_STEP_M < math.dist(post.xy, door.pose.xy) + _BRAKING_M
            is_through = math.dist(at_m, door.pose.xy) < dimensions.LENGTH_M / 2
            if is_near and not is_through and not self._is_open(name, door):
                return name
        return ""

    def get_past(
        self, name: str, walk_to: Callable[[Pose], Task[None]], has_way: Callable[[], bool]
    ) -> Task[None]:
        """Ends once the door is open or another way is to be taken. Raises if it stays shut."""
        world, door = self._world, self._world.doors()[name]
        post = _waiting_place(door, world.pose().xy, FreeSpace(world.grid().without_passers()))
        if name not in self._wanted or door.sweeps(world.pose()):
            yield from walk_to(post)
        else:  # it is opening, perhaps before Spot is there
            yield from until(walk_to(post), lambda: world.is_reported_open(name))
        self._awaited = name
        try:
            yield from self._await(name, door, has_way)
        finally:
            self._awaited = ""

    def _await(self, name: str, door: Door, has_way: Callable[[], bool]) -> Task[None]:
        world = self._world
        if door.kind == "automatic":
            yield from wait_for(
                world.now_s, lambda: world.is_reported_open(name) is not None, _SILENT_S
            )
            patience_s = 0.0 if world.is_reported_open(name) is None else _ANSWER_S
            if (yield from wait_for(world.now_s, lambda: world.is_reported_open(name), patience_s)):
                return
            self._by_sight_s[name] = world.now_s()
        if not (yield from wait_for(world.now_s, lambda: self._looks_shut(name, door), _SEEN_S)):
            return
        self._avoided_s[name] = world.now_s()
        if not has_way():
            del self._avoided_s[name]
            yield from self._ask(name, door)

    def _ask(self, name: str, door: Door) -> Task[None]:
        world, start_s = self._world, self._world.now_s()

        def is_open() -> bool:
            return bool(world.is_reported_open(name)) or not self._looks_shut(name, door)

        try:
            while (left_s := self._wait_s - abs(world.now_s() - start_s)) > 0:
                world.ask_for_door(name)
                if (yield from wait_for(world.now_s, is_open, min(left_s, _ASK_AGAIN_S))):
                    self._by_sight_s[name] = world.now_s()
                    return
        finally:
            world.stop_asking()
        raise TaskError(f"the door '{name}' is shut", code=Reason.WAY_BLOCKED)

    def _is_open(self, name: str, door: Door) -> bool:
        if door.kind == "automatic" and self._world.is_reported_open(name):
            return True
        by_sight = door.kind == "manual" or self._lately(self._by_sight_s, name)
        return by_sight and not self._looks_shut(name, door)

    def _looks_shut(self, name: str, door: Door) -> bool:
        """Someone who stands in the opening is no leaf."""
        world = self._world
        people_m = people_now(world.known(), world.now_s())[:, :2]
        is_taken = any(math.dist(at_m, door.pose.xy) < _IN_OPENING_M for at_m in people_m)
        if not is_taken and door.looks_shut(world.obstacles_m()):
            self._seen_shut_s[name] = world.now_s()
        return self._lately(self._seen_shut_s, name, _SEEN_S)

    def _lately(self, times_s: dict[str, float], name: str, within_s: float = _AVOIDED_S) -> bool:
        return abs(self._world.now_s() - times_s.get(name, math.inf)) < within_s


def _waiting_place(door: Door, at_m: Array, space: FreeSpace) -> Pose:
    """Straight before the door, or as near to that as there is room, and outside its sweep."""
    best = door.waiting_pose(door.side(at_m))
    steps = np.mgrid[-0.6:0.8:15j, -1.6:1.6:17j, -1.6:1.6:9j].reshape(3, -1).T
    poses = np.array(
        [best.then(Pose(*step)) for step in steps[np.abs(steps).sum(axis=1).argsort()]]
    )
    roomy = (Pose(*pose) for pose in poses[space.clearance_m(poses) > _ROOM_M].tolist())
    usable = (
        p for p in roomy if not door.sweeps(p, _ROOM_M) and door.side(p.xy) == door.side(at_m)
    )
    return next(usable, best)
