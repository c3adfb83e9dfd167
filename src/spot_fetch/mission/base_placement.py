"""Base placement: finding room to stand, on a map that is inexact from afar."""

import contextlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from spot_fetch import dimensions
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.manipulation.grasps import can_grasp_from
from spot_fetch.mapping.site import Place
from spot_fetch.mission.context import MissionContext
from spot_fetch.mission.requester import SOMEONE_ELSE_M
from spot_fetch.navigation.approach_poses import (
    keep_away_from,
    stance_for_item,
    stance_for_person,
    stance_to_look,
)
from spot_fetch.navigation.parking import is_in_doorway, parking_place
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import cropped, fallen, standing_m
from spot_fetch.planning.free_space import FreeSpace, space_without_far_passers
from spot_fetch.safety.collision_monitor import person_gaps_m
from spot_fetch.tasks import Task, patiently, throttled, until

_CROWDED_M = 0.5
_POLITE_S = 4.0
_STEP_CLEAR_M = 0.9
_SOON_M = 2.5  # marks of passers-by count only once Spot is this near
_PASSERS_HEEDED_M, _IN_THE_WAY_M = 1.6, 2.0
_NEW_PLACE_GAP_M, _ROOM_TO_TURN_M = 1.0, 0.85
_TIGHT_TURN_M = dimensions.TURNING_RADIUS_M + 0.1


def room_near(mission: MissionContext, point_m: Pose | Array) -> FreeSpace:
    """For standing near a point. Whoever passes there will be gone, unless Spot is nearly there."""
    soon = math.dist(mission.navigation.pose().xy, point_m[:2]) < _SOON_M
    grid = mission.perception.grid().without_passers(point_m[:2], _PASSERS_HEEDED_M * soon)
    people_m = [
        at_m
        for at_m in standing_m(mission.perception.known())
        if math.dist(at_m, point_m[:2]) < _SOON_M
    ]
    circles = [keep_away_from(at_m) for at_m in people_m]
    return FreeSpace(grid, keep_away=[*circles, *fallen(mission.perception.known())])


def choose_stance(mission: MissionContext, item: Detection, tried: list[Pose]) -> Task[Pose]:
    """In reach of the item; or, if there is no room even after a closer look, in sight of it."""

    def in_reach() -> Pose:
        return stance_for_item(room_near(mission, item.position_m), item, tried, can_grasp_from)

    def in_sight() -> Pose:
        return stance_to_look(room_near(mission, item.position_m), item, tried)

    if stance := _possible(in_reach):
        return stance
    with contextlib.suppress(TaskError):
        goal = _possible(in_sight) or Pose.at(item.seen_from_m, math.nan)
        yield from until(
            mission.navigation.go_to(goal), throttled(mission.now_s, partial(_possible, in_reach))
        )
    with contextlib.suppress(TaskError):  # whoever seems to be there may be gone in a moment
        return (yield from patiently(mission.now_s, in_reach, _POLITE_S))
    if someone_stands_at(mission, item):
        mission.dialogue.say(f"Please make room for me at the {item.label}.")
    try:
        return (yield from patiently(mission.now_s, in_reach, mission.settings.wait_s))
    except TaskError:  # the pick will be refused, and offered to an operator
        return in_sight()


def someone_stands_at(mission: MissionContext, item: Detection) -> bool:
    """Whether a person stands near enough to an item to be in the way."""
    people_m = standing_m(mission.perception.known())
    return any(math.dist(at_m, item.position_m[:2]) < _IN_THE_WAY_M for at_m in people_m)


def choose_meeting(
    mission: MissionContext, person_m: Array, tried: list[Pose], may_explore: bool
) -> Task[Pose]:
    """Facing the requester, by the most careful reading of the map that leaves room."""

    def stance(heeded_m: float, needs_way: bool = True) -> Pose:
        pose, gap_m = mission.navigation.pose(), mission.settings.stop_gap_m
        others_m = _bystanders_m(mission, person_m)
        space = FreeSpace(mission.perception.grid().without_passers(pose.xy, heeded_m))
        return stance_for_person(space, pose, person_m, gap_m, others_m, tried, needs_way=needs_way)

    def reachable() -> Pose | None:
        return _possible(partial(stance, _SOON_M)) or _possible(partial(stance, 0.0))

    if found := reachable():
        return found
    if may_explore:  # their room may have been shut during the mapping
        with contextlib.suppress(TaskError):
            yield from until(
                mission.perception.explore("", "", []), throttled(mission.now_s, reachable)
            )
    return (
        yield from patiently(
            mission.now_s, lambda: reachable() or stance(0.0, False), mission.settings.wait_s
        )
    )


def step_clear(mission: MissionContext) -> Task[None]:
    """Straight back, or else straight on, if there is room."""
    pose, space = mission.navigation.pose(), FreeSpace(mission.perception.grid())
    for ahead_m in (-_STEP_CLEAR_M, _STEP_CLEAR_M):
        end = Pose.at(pose.to_world((ahead_m, 0)), pose.yaw_rad)
        if space.clearance_m(np.linspace(pose, end, 5)[1:]).min() > 0.1:
            with contextlib.suppress(TaskError):
                yield from mission.navigation.go_to(end)
            return


def choose_parking(mission: MissionContext) -> Pose | None:
    """Along a wall, and clear of doors and people."""
    pose = mission.navigation.pose()
    return parking_place(room_near(mission, pose), pose)


def leave_doorway(mission: MissionContext) -> Task[None]:
    """Before sitting down, if there is a better place."""
    with contextlib.suppress(TaskError):
        pose = mission.navigation.pose()
        grid = cropped(mission.perception.grid().without_passers(), pose.xy[None])
        if is_in_doorway(FreeSpace(grid), pose) and (place := choose_parking(mission)):
            yield from mission.navigation.stand()
            yield from mission.navigation.go_to(place)


def is_too_tight_to_turn(mission: MissionContext) -> bool:
    """Whether a mapped obstacle is near the circle that the body's corners sweep."""
    centre_m = mission.navigation.pose().xy
    grid = cropped(mission.perception.grid(), centre_m[None])
    gaps_m = np.linalg.norm(grid.centres_m(*np.nonzero(grid.occupied)) - centre_m, axis=1)
    return bool(gaps_m.min(initial=np.inf) < _TIGHT_TURN_M)


def choose_new_view(mission: MissionContext, been_m: list[Array]) -> Pose | None:
    """The place with room to turn that is farthest from all of `been_m`, unless it is near one."""
    space = room_near(mission, pose := mission.navigation.pose())
    roomy = np.isfinite(space.travel_m(pose, 0.0)) & (space.field_m > _ROOM_TO_TURN_M)
    places_m = space.grid.centres_m(*np.nonzero(roomy))
    gaps_m = cKDTree(been_m).query(places_m)[0]
    if gaps_m.max(initial=0) < _NEW_PLACE_GAP_M:
        return None
    return Pose.at(places_m[gaps_m.argmax()], math.nan)


def is_crowded(mission: MissionContext, stance: Pose, person_m: Array) -> bool:
    """Whether someone but the requester stands so near that safety would keep Spot from it."""
    others_m = stance.to_local(np.reshape(_bystanders_m(mission, person_m), (-1, 2)))
    return bool(person_gaps_m(others_m).min(initial=np.inf) < _CROWDED_M)


def _bystanders_m(mission: MissionContext, person_m: Array) -> list[Array]:
    people_m = standing_m(mission.perception.known())
    return [at_m for at_m in people_m if math.dist(at_m, person_m) > SOMEONE_ELSE_M]


def _possible(choose: Callable[[], Pose]) -> Pose | None:
    """None if there is no room. Any other failure, such as a stale map, is raised."""
    try:
        return choose()
    except TaskError as error:
        if error.code != Reason.NO_ROOM:
            raise
    return None


def face_place(mission: MissionContext, place: Place) -> Task[None]:
    """Walk up to a named place."""
    gap_m = mission.settings.stop_gap_m

    def stance() -> Pose:
        if place.yaw_rad is not None:
            front = Pose(place.x_m, place.y_m, place.yaw_rad)
            return front.then(Pose(gap_m + dimensions.LENGTH_M / 2, 0, np.pi))
        space = space_without_far_passers(mission.perception.grid(), mission.navigation.pose())
        return stance_for_person(space, mission.navigation.pose(), np.array(place.xy_m), gap_m)

    goal = yield from patiently(mission.now_s, stance, mission.settings.wait_s)
    yield from mission.navigation.go_to(goal)
