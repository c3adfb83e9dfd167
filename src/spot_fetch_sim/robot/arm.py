"""The twin's arm and gripper. An item is held only if the jaws close around it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch import dimensions
from spot_fetch.geometry import Array, apply, invert, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import RobotError, TrajectorySegment
from spot_fetch_sim.world.models.robot import FINGER_HINGE_M, FINGER_OPEN_RAD, JAW_M
from spot_fetch_sim.world.mujoco_world import Thing, World

_JOINT_RADPS = 2.5
_GRIPPER_PER_S = 2.5
_WRIST_M = (dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M)
_HALF_OPEN_M = dimensions.GRIPPER_APERTURE_M / 2
# Lines from one open jaw to the other, in the hand frame.
_JAW_LINES_M = np.moveaxis(
    np.mgrid[-0.042:0.042:5j, -0.018:0.018:3j, -_HALF_OPEN_M:_HALF_OPEN_M:36j], 0, -1
).reshape(15, 36, 3)


def _is_robot(body: str) -> bool:
    return body.startswith("robot/")


class TwinArm:
    def __init__(self, world: World, let_go: Callable[[Thing], None]) -> None:
        self._world, self._let_go = world, let_go
        self.joints_rad = kinematics.STOWED_RAD.copy()
        self.opening = self._wanted_opening = 0.0
        self.held: Thing | None = None
        self._hand_from_item = np.eye(4)
        self._course: Callable[[float, Array], Array | None] | None = None
        self._next: Callable[[Array], None] | None = None  # starts the command's next leg
        self._elapsed_s = self._duration_s = 0.0
        self._arrived = True
        self._world_from_hand = np.eye(4)
        self.holding_flag = self.stalled = self.closed = False
        self.torque_nm = self.finger_radps = 0.0

    @property
    def moving(self) -> bool:
        return not self._arrived or self.gripper_moving

    @property
    def gripper_moving(self) -> bool:
        return self.opening != self._wanted_opening

    def move_joints(
        self, joints_rad: Array, duration_s: float, then: Sequence[TrajectorySegment] = ()
    ) -> None:
        if not all(map(kinematics.within_limits, (joints_rad, *(leg[0] for leg in then)))):
            raise RobotError("a joint target is out of range")
        start_rad = self.joints_rad
        least_s = np.abs(joints_rad - start_rad).max() / _JOINT_RADPS
        self._begin(
            lambda share, _: start_rad + share * (joints_rad - start_rad), max(duration_s, least_s)
        )
        if then:
            self._next = lambda _: self.move_joints(*then[0], then[1:])

    def move_hand(
        self,
        target: Array,
        odom_from_body: Array | None,
        duration_s: float,
        then: Sequence[TrajectorySegment] = (),
    ) -> None:
        """The targets are in the odometry frame if that is given, else in the body frame."""
        start = kinematics.forward(self.joints_rad)
        start = start if odom_from_body is None else odom_from_body @ start
        swing = Rotation.from_matrix(start[:3, :3].T @ target[:3, :3]).as_rotvec()

        def course(share: float, odom_from_body_now: Array) -> Array | None:
            turn = start[:3, :3] @ Rotation.from_rotvec(share * swing).as_matrix()
            pose = transform(start[:3, 3] + share * (target - start)[:3, 3], turn)
            pose = pose if odom_from_body is None else invert(odom_from_body_now) @ pose
            return kinematics.inverse(pose, self.joints_rad)

        def go_on(odom_from_body_now: Array) -> None:
            frame = None if odom_from_body is None else odom_from_body_now
            self.move_hand(then[0][0], frame, then[0][1], then[1:])

        self._begin(course, duration_s)
        self._next = go_on if then else None

    def halt(self) -> None:
        self._course, self._arrived, self.stalled = None, True, False

    def set_gripper(self, opened: bool) -> None:
        self.closed = not opened
        if opened:
            self._wanted_opening = 1.0
        elif self.held is None:
            self._wanted_opening = 0.0
            self._close_on_something()

    def strap_on(self, thing: Thing, world_from_item: Array) -> None:
        """Make an item ride along, as it does on the back of a robot whose arm never moves."""
        self.holding_flag = True
        self.held, self._hand_from_item = thing, invert(self._world_from_hand) @ world_from_item

    def lose_item(self) -> None:
        thing, self.held, self.holding_flag = self.held, None, False
        self._wanted_opening = float(self._wanted_opening == 1.0)
        if thing is not None:
            self._let_go(thing)

    def step(
        self, dt_s: float, world_from_body: Array, odom_from_body: Array, powered: bool
    ) -> None:
        if powered:
            self._drive(dt_s, odom_from_body)
        else:
            self.halt()
            self._wanted_opening = self.opening
        self._world_from_hand = self._place_links(self.joints_rad, self.opening, world_from_body)
        if self.held is not None:
            self._world.move(self.held, self._world_from_hand @ self._hand_from_item)

    def would_touch(self, joints_rad: Array, world_from_body: Array) -> set[str]:
        """The bodies that the arm would touch in another pose, with its jaws open."""
        self._place_links(joints_rad, 1.0, world_from_body)
        pairs = [(c.first, c.second) for c in self._world.contacts() if c.depth_m > 0]
        self._place_links(self.joints_rad, self.opening, world_from_body)
        touched = {name for pair in pairs if any(map(_is_robot, pair)) for name in pair}
        return {name for name in touched if not _is_robot(name)}

    def _place_links(self, joints_rad: Array, opening: float, world_from_body: Array) -> Array:
        """Returns the hand's pose in the world."""
        upper, fore, wrist = (world_from_body @ link for link in kinematics.link_frames(joints_rad))
        hand = wrist @ transform((dimensions.WRIST_TO_HAND_M, 0, 0))
        gap_m = opening * _HALF_OPEN_M + JAW_M[2] / 2
        finger = wrist @ transform(FINGER_HINGE_M, rotation(0, opening * FINGER_OPEN_RAD))
        for name, pose in (
            ("upper arm", upper),
            ("forearm", fore),
            ("wrist motor", fore @ transform(_WRIST_M, rotation(joints_rad[3]))),
            ("palm", wrist),
            ("finger", finger),
            ("upper jaw", hand @ transform((0, 0, gap_m))),
            ("lower jaw", hand @ transform((0, 0, -gap_m))),
        ):
            self._world.put(f"robot/{name}", pose)
        return hand

    def _begin(self, course: Callable[[float, Array], Array | None], duration_s: float) -> None:
        self._course, self._elapsed_s, self._duration_s = course, 0.0, max(duration_s, 1e-3)
        self._arrived, self._next = False, None

    def _drive(self, dt_s: float, odom_from_body: Array) -> None:
        step = _GRIPPER_PER_S * dt_s
        self.opening = min(max(self._wanted_opening, self.opening - step), self.opening + step)
        if self.held is not None and self._wanted_opening == 1.0:
            self.lose_item()
        if self._course is None:
            return
        self._elapsed_s += dt_s
        share = min(self._elapsed_s / self._duration_s, 1.0)
        wanted_rad = self._course(share, odom_from_body)
        change_rad = np.zeros(6) if wanted_rad is None else wanted_rad - self.joints_rad
        excess = max(1.0, np.abs(change_rad).max() / (_JOINT_RADPS * dt_s) - 1e-9)
        self.joints_rad = self.joints_rad + change_rad / excess
        self._arrived = share == 1.0 and excess == 1.0
        self.stalled = share == 1.0 and wanted_rad is None
        if share == 1.0 and self._next is not None:
            self._next(odom_from_body)

    def _close_on_something(self) -> None:
        lines_m = apply(self._world_from_hand, _JAW_LINES_M * (1, 1, self.opening))
        for thing in self._world.things:
            inside = thing.contains(lines_m)
            if inside.any() and not inside[:, [0, -1]].any():
                self.strap_on(thing, thing.world_from_item)
                self._wanted_opening = self.opening * float(inside.mean(axis=1).max())
                return
