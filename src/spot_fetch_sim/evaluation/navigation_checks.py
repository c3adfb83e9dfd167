"""A round, and a walk to a goal, judged from where Spot truly is."""

import math
from collections.abc import Mapping

from spot_fetch.geometry import Pose, bearing, wrap
from spot_fetch.tasks import Task, until, wait_for
from spot_fetch_sim.actors.panel import Controls, Panel
from spot_fetch_sim.twin import Twin

_BEFORE_M, _FACING_RAD = 1.5, 0.2  # from the body's centre to a place that it visits
_ARRIVED_M, _ARRIVED_RAD = 0.2, 0.15
_IDLE_S = 1.0  # the mission passes through IDLE between its other states
_GIVEN_UP_S = 30.0  # a robot that cannot sit is at rest in every pause


class NavigationChecks:
    def __init__(self, twin: Twin, panel: Panel, controls: Controls) -> None:
        self._twin, self._panel, self._controls = twin, panel, controls
        self.visited: list[str] = []
        self.problems: list[str] = []

    def round(self, names: list[str], places_m: Mapping[str, tuple[float, float]]) -> Task[None]:
        """A place counts if Spot stands before it, facing it, when it says that it has arrived."""
        panel, ended = self._panel, len(self._panel.ended_jobs)
        self.problems.append(unfinished := f"the round did not visit {', '.join(names)} in order")
        yield from self._until_idle()
        order, heard = self._controls.order_round(names), len(panel.said)
        while len(panel.ended_jobs) == ended and not (order.done() and not panel.open_jobs):
            for words in panel.said[heard:]:
                heard, pose = heard + 1, self._twin.robot.base.pose
                self.visited += [
                    name
                    for name, place_m in places_m.items()
                    if words.endswith(f"arrived at {name}.")
                    and math.dist(pose.xy, place_m) < _BEFORE_M
                    and abs(wrap(bearing(pose.xy, place_m) - pose.yaw_rad)) < _FACING_RAD
                ]
            yield
        if self.visited == names:
            self.problems.remove(unfinished)

    def walk_to(self, goal: Pose) -> Task[None]:
        twin = self._twin
        self.problems.append(unfinished := "Spot did not reach the goal")
        yield from self._until_idle()
        self._controls.send_to(twin.world_from_map.step_to(goal))
        yield from wait_for(self._now_s, lambda: twin.robot.base.twist.any(), 20.0)

        def there() -> bool:
            miss = goal.step_to(twin.robot.base.pose)
            return math.hypot(*miss.xy) < _ARRIVED_M and abs(miss.yaw_rad) < _ARRIVED_RAD

        yield from until(self._until_idle(_GIVEN_UP_S), lambda: there() and twin.at_rest)
        if there():
            self.problems.remove(unfinished)

    def _until_idle(self, for_s: float = _IDLE_S) -> Task[None]:
        def idle() -> bool:
            return self._panel.state == "IDLE" and self._twin.at_rest

        while (yield from wait_for(self._now_s, lambda: not idle(), for_s)):
            yield from wait_for(self._now_s, idle, math.inf)

    def _now_s(self) -> float:
        return self._twin.robot.now_s
