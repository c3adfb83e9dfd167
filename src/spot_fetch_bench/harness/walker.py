"""The walking half of the stack in the twin, in one process and without ROS.

The map frame is the world's, and the pose is exact: localisation is not part of this rig.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TypeVar

import numpy as np

from spot_fetch.control.controller import SIGHT_M, Controller
from spot_fetch.control.follower import FollowerSettings
from spot_fetch.control.scene import Scene
from spot_fetch.errors import TaskError
from spot_fetch.geometry import ORIGIN, Array, Pose, apply, invert
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch.mapping.zones import Zone, with_keep_out
from spot_fetch.navigation.navigator import NavigationSettings, Navigator
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.planner import Plan
from spot_fetch.robot.profile import load_profile
from spot_fetch.safety import zone_limits
from spot_fetch.safety.collision_monitor import (
    CollisionMonitor,
    CollisionMonitorSettings,
    Verdict,
    expected_people_m,
)
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch.tasks import Pending, Task
from spot_fetch_bench.harness.senses import Cloud, Senses, due
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.cameras import SENSORS
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Ward

T = TypeVar("T")
_TASK_HZ, _GRID_HZ = 10.0, 2.5
_COMMAND_DELAY_STEPS = 2


def floor_plan(ward: Ward) -> Grid:
    """A map of the ward's walls alone, as a site would supply it."""
    empty = ward.model_copy(update={"furniture": [], "people": []})
    return TrueFloor(empty).grid


class _Server:
    """Runs one task at a time, as an action server does."""

    def __init__(self) -> None:
        self._task: Task[object] | None = None
        self._outcome: Future[object] = Future()

    def start(self, task: Task[object]) -> Pending[object]:
        self._outcome.cancel()
        self.step()
        self._task, self._outcome = task, Future()
        return self._outcome

    def step(self) -> None:
        task, outcome = self._task, self._outcome
        if task is None:
            return
        if outcome.done():
            task.close()
            return
        try:
            next(task)
        except StopIteration as end:
            outcome.set_result(end.value)
        except TaskError as error:
            outcome.set_exception(error)


class WalkerRig:
    """The navigator's Surroundings, the pilot's Body and the explorer's Scout. Starts standing."""

    def __init__(
        self,
        ward: Ward,
        *,
        has_hand: bool = False,
        known_map: Grid | None = None,
        zones: Sequence[Zone] = (),
        navigation: NavigationSettings | None = None,
        sensors: Sensors | None = None,
    ) -> None:
        self.twin = Twin(ward, Referee([]), sensors or Sensors())
        self.has_hand, self._zones = has_hand, zones
        self.twin.renderer.close()
        self.twin.robot.stand()
        self.twin.robot.base.height_m = self.twin.robot.base.wanted_height_m
        self._profile, settings = load_profile("twin"), MapSettings()
        self._map = OccupancyMap(settings)
        if known_map is not None:
            self._map.load(known_map)
        self._navigator = Navigator(self, navigation or NavigationSettings())
        self._guard = CollisionMonitor(CollisionMonitorSettings())
        self._nearby = ObstacleBuffer(settings.ceiling_m, SIGHT_M)
        self._pilot = Controller(self, FollowerSettings(), CollisionMonitorSettings())
        self._navigation, self._motion = _Server(), _Server()
        self.command, self.verdict = np.zeros(3), Verdict(np.zeros(3))
        self._sent = deque([np.zeros(3)] * _COMMAND_DELAY_STEPS)
        self._step = 0
        self.senses = Senses(
            self.twin, self._profile.cameras, np.random.default_rng(ward.look_seed)
        )
        self.senses.listeners.append(self._on_cloud)
        self.watchers: list[Callable[[], object]] = []  # called after each step of the twin
        self._publish_grid()

    def now_s(self) -> float:
        return self.twin.robot.now_s

    def pose(self) -> Pose:
        return self.twin.robot.base.pose

    def grid(self) -> Grid:
        return self._grid

    def zones(self) -> Sequence[Zone]:
        return self._zones

    def known(self) -> list[Detection]:
        return self.senses.known

    def scene(self) -> Scene:
        points_m = self._nearby.around(ORIGIN), self._nearby.legs(ORIGIN)
        return Scene(self._grid, *points_m, self.known(), self._zones)

    def reaching(self) -> bool:
        return False

    def passed(self) -> Array:
        return self.verdict.twist

    def send(self, twist: Array) -> None:
        self.command = twist

    def coverage(self) -> float:
        """The referee's share of the reachable floor that is mapped."""
        return self.twin.floor.coverage(self._grid, Pose(0, 0, 0))

    def go_to(self, goal: Pose) -> Pending[object]:
        return self._navigation.start(self._navigator.go_to(goal))

    def follow(self, plan: Plan) -> Pending[object]:
        return self.follow_path(plan.path)

    def follow_path(self, path: Array, keep_to_path: bool = False) -> Pending[object]:
        return self._motion.start(self._pilot.follow(path, keep_to_path))

    def turn(self, angle_rad: float) -> Pending[object]:
        pose = self.pose()
        return self.follow_path(np.linspace(pose, np.add(pose, (0, 0, angle_rad)), 5), True)

    def pan_hand(self, pan_rad: float) -> Task[None]:
        self.twin.robot.move_joints(lookout_joints(pan_rad), 0.4)
        yield

    def run(self, task: Task[T], limit_s: float = math.inf) -> T:
        """Step a task and the world to the task's end. Raises TaskError if it fails or is late."""
        end_s = self.now_s() + limit_s
        try:
            while self.now_s() < end_s:
                next(task)
                self.tick()
        except StopIteration as end:
            return end.value
        task.close()
        raise TaskError(f"not done after {limit_s:.0f} s")

    def tick(self) -> None:
        """One period of the nodes, 0.1 s."""
        self._navigation.step()
        self._motion.step()
        self._pilot.brake(1 / _TASK_HZ)
        self._judge()
        while True:
            self._step_world()
            if due(self._step, _TASK_HZ):
                return

    def _step_world(self) -> None:
        robot = self.twin.robot
        self._sent.append(self.verdict.twist)
        robot.state()
        robot.walk(self._sent.popleft())
        self.twin.step()
        self._step += 1
        self.senses.step(self._step)
        if due(self._step, _GRID_HZ):
            self._publish_grid()
        for watcher in self.watchers:
            watcher()

    def _judge(self) -> None:
        pose = self.pose()
        people_m = pose.to_local(expected_people_m(self.known(), self.now_s()))
        self.verdict = self._guard.check(
            self.command, self._nearby.around(pose), people_m, self._is_seen, self._zones, pose
        )

    def _is_seen(self, points_m: Array) -> Array:
        seen, height_m = np.zeros(len(points_m), bool), self.twin.robot.base.height_m
        for camera in self._profile.body_cameras:
            sensor = SENSORS[camera.name, True]
            in_body_m = points_m - (0, 0, height_m)
            seen |= sensor.lens.sees(apply(invert(sensor.mount_from_camera), in_body_m))
            if seen.all():
                break
        return seen

    def _on_cloud(self, cloud: Cloud) -> None:
        self._map.insert(cloud.sensor_m, cloud.floor_m, cloud.obstacles_m, cloud.stamp_s)
        self._nearby.add(cloud.camera.name, cloud.stamp_s, self.pose(), 0.0, cloud.obstacles_m)

    def _publish_grid(self) -> None:
        self._map.clear_under(self.pose())
        self._map.forget_passers(self.now_s())
        self._grid = with_keep_out(self._map.grid(), zone_limits.binding(self._zones, self.pose()))
