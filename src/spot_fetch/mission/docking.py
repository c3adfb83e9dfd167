"""Going to a dock, again and again if need be, and calling for a person in good time."""

import contextlib
import math

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mission.base_placement import leave_doorway, step_clear
from spot_fetch.mission.battery import in_minutes
from spot_fetch.mission.context import MissionContext
from spot_fetch.tasks import Task, sleep, throttled, until

_TRIES, _SOON_S, _LATER_S = 3, 20.0, 300.0
_ON_DOCK_M = 0.6


def keep_docking(mission: MissionContext) -> Task[None]:
    """Until Spot is docked. One that has no dock goes home, and asks for a new battery."""
    tries = 0
    while not mission.is_docked():
        try:
            yield from _dock_at_any(mission)
        except TaskError as error:
            yield from sleep(mission.now_s, 2.0)  # if a stop is the cause, this ends meanwhile
            tries += 1
            if tries == 1 and mission.battery_low():
                mission.dialogue.say(f"I cannot get to my charger: {error}.")
            if tries >= _TRIES and mission.battery_low():
                _call_for_power(mission, f"cannot get to a charger: {error}")
            yield from leave_doorway(mission)
            yield from mission.navigation.rest()
            yield from sleep(mission.now_s, _SOON_S if tries < _TRIES else _LATER_S)
            while mission.health.battery_percent() < mission.settings.flat_battery_percent:
                yield  # it could run flat in a corridor
        else:
            if not mission.has_dock():
                _call_for_power(mission, "has no dock")
            return


def _call_for_power(mission: MissionContext, why: str) -> None:
    left = in_minutes(mission.battery.spare_s)
    mission.call_person(f"Spot {why}. Please charge it; its battery lasts about {left}.")


def _dock_at_any(mission: MissionContext) -> Task[None]:
    """The nearest first. Raises the last one's TaskError."""
    here_m = mission.navigation.pose().xy
    trouble = TaskError("every dock is taken", code=Reason.NO_ROOM)
    for dock in sorted(mission.dock_poses, key=lambda pose: math.dist(pose.xy, here_m)):
        if _is_taken(mission, dock):
            continue
        mission.sharing.own_m["dock"] = dock.xy
        try:
            if (yield from _dock_at(mission, dock)):
                return
        except TaskError as error:
            trouble = error
        finally:
            del mission.sharing.own_m["dock"]
    raise trouble


def _dock_at(mission: MissionContext, dock: Pose) -> Task[bool]:
    """False if another robot has taken it meanwhile."""
    yield from mission.navigation.stand()
    taken = throttled(mission.now_s, lambda: _is_taken(mission, dock))
    if not (yield from until(mission.navigation.go_to(dock), taken)):
        return False
    try:
        yield from mission.navigation.dock()
    except TaskError:
        with contextlib.suppress(TaskError):  # so that the next try comes at it afresh
            yield from step_clear(mission)
        raise
    return True


def _is_taken(mission: MissionContext, dock: Pose) -> bool:
    fixed = (peer for peer in mission.sharing.peers() if peer.is_fixed)
    is_occupied = any(math.dist(peer.pose.xy, dock.xy) < _ON_DOCK_M for peer in fixed)
    return is_occupied or mission.sharing.is_taken(dock.xy)
