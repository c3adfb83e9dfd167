"""Things that go wrong on purpose."""

import contextlib
import math
import os
import signal
from collections import Counter
from collections.abc import Callable

import numpy as np

from spot_fetch.geometry import Array, Pose, bearing, direction
from spot_fetch.tasks import Task, sleep, wait_for
from spot_fetch_sim.actors.item_mover import ItemMover
from spot_fetch_sim.actors.panel import Controls, Panel
from spot_fetch_sim.actors.pedestrians import Pedestrian, gap_m
from spot_fetch_sim.lockstep import Lockstep
from spot_fetch_sim.scenario import parse_fault
from spot_fetch_sim.twin import OFFSTAGE, Twin
from spot_fetch_sim.world.ward import Person

_OUTAGE_S = 12.0
_DOOR_BLOCKED_S = 20.0
_LOW_PERCENT = 15.0


class Faults:
    def __init__(
        self,
        twin: Twin,
        panel: Panel,
        lockstep: Lockstep,
        controls: Controls,
        tell: Callable[[str], None],
    ) -> None:
        self._twin, self._lockstep, self._controls, self._tell = twin, lockstep, controls, tell
        self._panel, self._rng = panel, np.random.default_rng(twin.ward.look_seed)
        self.link_up, self.robot_is_lost = True, False
        self.injected: list[str] = []
        self.active = 0

    def inject(self, text: str) -> Task[None]:
        """Wait for the fault's time, and then for the first moment at which it can happen."""
        name, at_s = parse_fault(text)
        robot = self._twin.robot
        ready: dict[str, Callable[[], object]] = {
            "item-dropped": lambda: robot.arm.held and robot.base.twist.any(),
            "camera-blank": lambda: robot.base.twist[0] > 0.2,
            "door-blocked": lambda: self._door_ahead_m() is not None,
            "carried": lambda: robot.base.twist[0] > 0.3 and self._panel.state != "LOST",
            "robot-lost": lambda: (
                self._panel.state == "APPROACH_ITEM" and robot.base.twist[0] > 0.3
            ),
            "person-crossing": lambda: self._crossing_m() is not None,
        }
        yield from wait_for(self._now_s, lambda: self._now_s() >= at_s, math.inf)
        yield from wait_for(self._now_s, ready.get(name, lambda: True), math.inf)
        self.injected.append(f"{name}@{self._now_s():.1f}")
        self._tell(f"fault: {name}")
        how, _, node = name.partition(":")
        self.active += 1
        yield from self._signal(how, node) if node else self._disturb(name)
        self.active -= 1

    def _now_s(self) -> float:
        return self._twin.robot.now_s

    def _signal(self, how: str, node: str) -> Task[None]:
        pid = self._lockstep.pid(node)
        self._lockstep.excuse(node, self._now_s())
        try:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL if how == "kill" else signal.SIGSTOP)
            yield from sleep(self._now_s, _OUTAGE_S if how == "freeze" else 0)
        finally:
            if how == "freeze":
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGCONT)

    def _disturb(self, name: str) -> Task[None]:
        twin, robot = self._twin, self._twin.robot
        if name == "camera-dropout":
            robot.cameras_dark = True
            yield from sleep(self._now_s, _OUTAGE_S)
            robot.cameras_dark = False
        elif name == "camera-blank":
            robot.cameras.covered = True
            yield from sleep(self._now_s, _OUTAGE_S)
            robot.cameras.covered = False
        elif name == "link-loss":
            self.link_up = False
            yield from sleep(self._now_s, _OUTAGE_S)
            self.link_up = True
        elif name == "dock-misaligned":
            robot.dock_misses = 2
        elif name == "robot-lost":
            self.robot_is_lost = True
        elif name == "low-battery":
            robot.battery_percent = _LOW_PERCENT
        elif name in ("estop", "item-dropped"):
            twin.excuse_drops = True  # an e-stop is meant to open the gripper
            self._controls.press_stop() if name == "estop" else robot.arm.lose_item()
            yield from sleep(self._now_s, 2.0)
            twin.excuse_drops = False
        elif name == "carried":
            twin.carry_robot(self._rng)
        elif name == "item-moved":
            wanted = Counter(twin.referee.wanted) - Counter(twin.referee.delivered)
            ItemMover(twin).move(next(iter(wanted), ""))
        else:
            yield from self._send_person(name == "door-blocked")

    def _send_person(self, stand_in_door: bool) -> Task[None]:
        twin = self._twin
        door_m, crossing_m = self._door_ahead_m(), self._crossing_m()
        if stand_in_door and door_m is not None:
            yaw_rad = bearing(door_m, twin.robot.base.pose.xy)
            twin.people[-1] = Pedestrian(Person(x_m=door_m[0], y_m=door_m[1], yaw_rad=yaw_rad))
            yield from sleep(self._now_s, _DOOR_BLOCKED_S)
        elif crossing_m is not None:
            (x_m, y_m), end_m = crossing_m
            twin.people[-1] = Pedestrian(
                Person(x_m=x_m, y_m=y_m, route_m=[tuple(end_m)], speed_mps=1.1)
            )
            yield from sleep(self._now_s, 5.0)
        twin.people[-1] = Pedestrian(OFFSTAGE)

    def _door_ahead_m(self) -> Array | None:
        """A doorway that the walking robot is heading for, far enough off to step into."""
        base = self._twin.robot.base
        for door_m in np.array(self._twin.ward.doors_m):
            ahead_m, aside_m = base.pose.to_local(door_m)
            if (
                base.twist[0] > 0.2
                and 0.9 < gap_m(base.pose, door_m) < 2.0
                and abs(aside_m) < ahead_m
            ):
                return door_m
        return None

    def _crossing_m(self) -> Array | None:
        """The two ends of a free line across the robot's way, 0.9 m in front of it."""
        base, floor = self._twin.robot.base, self._twin.floor
        ahead = Pose.at((base.pose.xy + 1.65 * direction(base.pose.yaw_rad)), base.pose.yaw_rad)
        line_m = ahead.to_world(np.linspace((0, 0.7), (0, -0.7), 15))
        free = floor.grid.sample(line_m, floor.clearance_m).min() > 0.25
        return line_m[[0, -1]] if free and base.twist[0] > 0.4 else None
