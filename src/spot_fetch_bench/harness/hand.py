"""The twin's arm and cameras behind the Arm protocol, in one process and without ROS."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future

import numpy as np

from spot_fetch.geometry import Array, apply, invert
from spot_fetch.manipulation import kinematics
from spot_fetch.manipulation.collision import TRUSTED_M
from spot_fetch.perception.detection import Detection
from spot_fetch.robot.protocol import holds_item
from spot_fetch.safety.arm_retract import ArmRetractor
from spot_fetch.tasks import Pending, Task
from spot_fetch_sim.twin import Twin


class RigArm:
    """The map is the world, and the odometry drifts from it. Its owner feeds it what is seen."""

    def __init__(self, twin: Twin) -> None:
        self._twin, self._robot, self._tether = twin, twin.robot, ArmRetractor(twin.robot)
        self._sightings: deque[Detection] = deque(maxlen=200)
        self._clouds: deque[tuple[float, Array]] = deque(maxlen=150)
        self._points: Callable[[], tuple[Array, Array]] = lambda: (np.zeros(3), np.empty((0, 3)))
        self.questions: list[str] = []
        self.answers = {"hand-over": True, "operator-offer": False}  # others get none
        self.step()

    def step(self) -> None:
        self._tether.step(self._robot.state(), True)

    def add_sightings(self, sightings: list[Detection]) -> None:
        self._sightings.extend(seen.moved(invert(self.map_from_odom())) for seen in sightings)

    def add_obstacles(self, sensor_m: Array, points_m: Array) -> None:
        near_m = points_m[np.linalg.norm(points_m - sensor_m, axis=1) < TRUSTED_M]
        self._clouds.append((self.now_s(), apply(invert(self.map_from_odom()), near_m)))

    def now_s(self) -> float:
        return self._robot.now_s

    def map_from_odom(self) -> Array:
        return self._robot.base.world_from_body() @ invert(self.odom_from_body())

    def odom_from_body(self) -> Array:
        return self._robot.base.odom_from_body()

    def odom_from_hand(self) -> Array:
        return self.odom_from_body() @ kinematics.forward(self.joints_rad())

    def joints_rad(self) -> Array:
        return self._robot.arm.joints_rad

    def moving(self) -> bool:
        return self._robot.state().arm_moving

    def gripper_moving(self) -> bool:
        return self._robot.arm.gripper_moving

    def holding(self) -> bool:
        return holds_item(self._robot.state())

    def pull_n(self) -> float:
        return self._robot.state().hand_force_n

    def hand_force_n(self) -> Array:
        return self._robot.state().hand_force_in_odom_n

    def hand_points_m(self) -> tuple[Array, Array]:
        return self._points()

    def show_points(self, eye_m: Array, unpack: Callable[[int], Array]) -> None:
        """The hand camera's newest depth, in the map frame."""
        odom_from_map = invert(self.map_from_odom())
        self._points = lambda: (apply(odom_from_map, eye_m), apply(odom_from_map, unpack(1)))

    def hand_sightings(self) -> list[Detection]:
        return list(self._sightings)

    def obstacles_m(self, within_s: float) -> Array:
        recent = [points_m for at_s, points_m in self._clouds if self.now_s() - at_s < within_s]
        return np.vstack([np.empty((0, 3)), *recent])

    def move_joints(self, joints_rad: Array, duration_s: float) -> Task[None]:
        self._robot.move_joints(joints_rad, duration_s)
        self._tether.release()
        yield from ()

    def reach(self, joints_rad: Array, duration_s: float) -> Task[None]:
        self._tether.reach(joints_rad, duration_s)
        yield from ()

    def move_hand(
        self, odom_from_hand: Array, duration_s: float, way_back: Sequence[Array]
    ) -> Task[None]:
        self._tether.move_hand(odom_from_hand, duration_s, way_back)
        yield from ()

    def withdraw(self) -> Task[None]:
        self._tether.withdraw()
        while self._tether.withdrawing:
            yield

    def set_gripper(self, opened: bool) -> Task[None]:
        self._robot.set_gripper(opened)
        yield from ()

    def open_gripper(self, opening: float) -> Task[None]:
        self._robot.open_gripper(opening)
        yield from ()

    def grip(self, force_n: float) -> Task[None]:
        self._robot.set_gripper(False, force_n)
        yield from ()

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> Task[None]:
        self._robot.grasp(from_m, at_m, upright)
        self._tether.release()
        yield from ()

    def yield_control(self, to_operator: bool) -> Task[None]:
        self._robot.set_control(not to_operator)
        yield

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        """Answered at once. The requester takes only what they can reach."""
        twin, reply, answer = self._twin, Future[bool](), self.answers.get(topic)
        self.questions.append(topic)
        if answer and topic == "hand-over":
            twin.requester_has_hold = twin.within_requesters_reach()
            answer = twin.requester_has_hold or None
        if answer is not None:
            reply.set_result(answer)
        return reply
