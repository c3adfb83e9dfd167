"""The twin's arm and claw. An item is held only for as long as friction holds it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch import dimensions
from spot_fetch.geometry import Array, invert, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import RobotError, TrajectorySegment
from spot_fetch_sim.robot.contact_physics import ContactPhysics
from spot_fetch_sim.robot.trajectory import Cubic, least_time_s
from spot_fetch_sim.world.models.robot import FINGER_HINGE_M, FINGER_OPEN_RAD
from spot_fetch_sim.world.mujoco_world import Thing, World

_WRIST_M = (dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M)
_STILL_RADPS, _LET_GO_S = 0.1, 0.15
_FLAG_OPENING = 0.05  # Spot's flag misses what is thinner


def _is_robot(body: str) -> bool:
    return body.startswith("robot/")


class TwinArm:
    def __init__(self, world: World, let_go: Callable[[Thing], None]) -> None:
        self._world, self._let_go, self.physics = world, let_go, ContactPhysics(world)
        self._motors_rad, self._motors_radps = kinematics.STOWED_RAD.copy(), np.zeros(6)
        self.opening, self.closed = 0.0, False
        self.torque_nm, self.finger_radps = 3.0, dimensions.FINGER_OPENING_RADPS
        self._wanted: float | None = None  # opening
        self._finger_moves, self._finger_s = False, 0.0
        self.held: Thing | None = None
        self.holding_flag = False  # the robot's own guess
        self.flag_errs: Callable[[], bool] = lambda: False  # asked at each grip and each slip
        self.stalled = False  # its goal is out of reach
        self._strapped: Array | None = None  # hand_from_item, of what rides along without a grip
        self._loose_s = 0.0
        self._course: Callable[[float, Array], Array | None] | None = None
        self._next: Callable[[Array], None] | None = None  # starts the command's next leg
        self._elapsed_s = self._duration_s = 0.0
        self._arrived = True
        self._world_from_hand = np.eye(4)
        self._before: tuple[float, Array, Array] | None = None  # a step ago: motors, and the body

    @property
    def joints_rad(self) -> Array:
        """As measured, so with what a load bends them by."""
        return np.asarray(self._motors_rad + self.physics.give_rad)

    @joints_rad.setter
    def joints_rad(self, joints_rad: Array) -> None:
        self._motors_rad = joints_rad

    @property
    def moving(self) -> bool:
        return not self._arrived or self.gripper_moving

    @property
    def gripper_moving(self) -> bool:
        return self._finger_moves

    def move_joints(
        self, joints_rad: Array, duration_s: float, then: Sequence[TrajectorySegment] = ()
    ) -> None:
        if not all(map(kinematics.within_limits, (joints_rad, *(leg[0] for leg in then)))):
            raise RobotError("a joint target is out of range")
        way_rad = np.abs(joints_rad - self._motors_rad).max()
        least_s = least_time_s(way_rad, dimensions.JOINT_RADPS, dimensions.JOINT_RADPS2)
        cubic = Cubic(self._motors_rad, self._motors_radps, joints_rad, max(duration_s, least_s))
        self._begin(lambda time_s, _: cubic.at(time_s), cubic.duration_s)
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
        start = kinematics.forward(self._motors_rad)
        start = start if odom_from_body is None else odom_from_body @ start

        def coordinates(pose: Array) -> Array:
            swing = Rotation.from_matrix(start[:3, :3].T @ pose[:3, :3]).as_rotvec()
            return np.concatenate([pose[:3, 3], swing])

        velocity, way_m = np.zeros(6), math.dist(start[:3, 3], target[:3, 3])
        if self._before is not None:
            dt_s, motors_rad, body = self._before
            was = (np.eye(4) if odom_from_body is None else body) @ kinematics.forward(motors_rad)
            velocity = (coordinates(start) - coordinates(was)) / dt_s
        least_s = least_time_s(way_m, dimensions.HAND_MPS, dimensions.HAND_MPS2)
        cubic = Cubic(coordinates(start), velocity, coordinates(target), max(duration_s, least_s))

        def course(time_s: float, odom_from_body_now: Array) -> Array | None:
            at_m, swing = np.split(cubic.at(time_s), 2)
            pose = transform(at_m, start[:3, :3] @ Rotation.from_rotvec(swing).as_matrix())
            pose = pose if odom_from_body is None else invert(odom_from_body_now) @ pose
            return kinematics.inverse(pose, self._motors_rad)

        def go_on(odom_from_body_now: Array) -> None:
            frame, self._before = None if odom_from_body is None else odom_from_body_now, None
            self.move_hand(then[0][0], frame, then[0][1], then[1:])

        self._begin(course, cubic.duration_s)
        self._next = go_on if then else None

    def halt(self) -> None:
        self._course, self._arrived, self.stalled = None, True, False

    def set_gripper(self, opened: bool) -> None:
        self.open_to(float(opened))

    def open_to(self, opening: float) -> None:
        if self._wanted != opening:
            self._wanted, self._finger_moves, self._finger_s = opening, True, 0.0
        self.closed = opening == 0

    def strap_on(self, thing: Thing, world_from_item: Array) -> None:
        """Make an item ride along, as it does on the back of a robot whose arm never moves."""
        self.held, self._strapped = thing, invert(self._world_from_hand) @ world_from_item

    def lose_item(self) -> None:
        """The item leaves the hand now, for whatever reason."""
        thing, self.held, self._strapped = self.held, None, None
        self.holding_flag &= self.closed and self.flag_errs()
        if thing is not None:
            self._let_go(thing)

    def step(
        self, dt_s: float, world_from_body: Array, odom_from_body: Array, powered: bool
    ) -> None:
        before_rad = self._motors_rad
        if not powered:
            self.halt()
        if dt_s:
            self._drive(dt_s, odom_from_body)
            self._motors_radps = (self._motors_rad - before_rad) / dt_s
            self._before = dt_s, before_rad, self._odom_from_body
            self._move_finger(dt_s, world_from_body, powered)
        self._odom_from_body: Array = odom_from_body
        self._world_from_hand = self._place_links(self.joints_rad, self.opening, world_from_body)
        if self.held is not None and self._strapped is not None:
            self._world.move(self.held, self._world_from_hand @ self._strapped)
        else:
            self._feel(dt_s)

    def would_touch(
        self, joints_rad: Array, world_from_body: Array, opening: float = 1.0
    ) -> set[str]:
        """The bodies that the arm would touch in another pose."""
        self._place_links(joints_rad, opening, world_from_body)
        pairs = [(c.first, c.second) for c in self._world.contacts() if c.depth_m > 0]
        self._place_links(self.joints_rad, self.opening, world_from_body)
        touched = {name for pair in pairs if any(map(_is_robot, pair)) for name in pair}
        return {name for name in touched if not _is_robot(name)}

    def _place_links(self, joints_rad: Array, opening: float, world_from_body: Array) -> Array:
        """Returns the hand's pose in the world."""
        upper, fore, wrist = (world_from_body @ link for link in kinematics.link_frames(joints_rad))
        finger = wrist @ transform(FINGER_HINGE_M, rotation(0, opening * FINGER_OPEN_RAD))
        for name, pose in (
            ("upper arm", upper),
            ("forearm", fore),
            ("wrist motor", fore @ transform(_WRIST_M, rotation(joints_rad[3]))),
            ("palm", wrist),
            ("finger", finger),
        ):
            self._world.put(f"robot/{name}", pose)
        return wrist @ transform((dimensions.WRIST_TO_HAND_M, 0, 0))

    def _begin(self, course: Callable[[float, Array], Array | None], duration_s: float) -> None:
        self._course, self._elapsed_s, self._duration_s = course, 0.0, duration_s
        self._arrived, self._next, self.stalled = False, None, False

    def _drive(self, dt_s: float, odom_from_body: Array) -> None:
        if self._course is None:
            return
        self._elapsed_s += dt_s
        over = self._elapsed_s >= self._duration_s - 1e-9
        wanted_rad = self._course(self._elapsed_s, odom_from_body)
        change_rad = np.zeros(6) if wanted_rad is None else wanted_rad - self._motors_rad
        excess = max(1.0, np.abs(change_rad).max() / (dimensions.JOINT_RADPS * dt_s) - 1e-9)
        self._motors_rad = self._motors_rad + change_rad / excess
        self._arrived, self.stalled = over and excess == 1.0, over and wanted_rad is None
        if over and self._next is not None:
            self._motors_radps = np.zeros(6)
            self._next(odom_from_body)

    def _move_finger(self, dt_s: float, world_from_body: Array, powered: bool) -> None:
        """Without power it stays as it is, and so keeps its grip."""
        was_rad = self.opening * FINGER_OPEN_RAD
        wanted = (
            self._wanted if self._wanted is not None and (powered or self.held) else self.opening
        )
        radps = (wanted * FINGER_OPEN_RAD - was_rad) / dt_s
        radps = min(max(radps, -self.finger_radps), self.finger_radps)
        finger = was_rad, radps, self.torque_nm
        angle_rad = None
        if self._strapped is None:
            angle_rad = self.physics.step(dt_s, world_from_body, self._motors_rad, finger)
        angle_rad = was_rad + radps * dt_s if angle_rad is None else angle_rad
        self.opening = min(max(angle_rad / FINGER_OPEN_RAD, 0.0), 1.0)
        self._finger_s += dt_s
        still = abs(self.opening * FINGER_OPEN_RAD - was_rad) < _STILL_RADPS * dt_s
        at_end = abs(self.opening - wanted) < 0.005
        self._finger_moves &= not (at_end or (still and self._finger_s > 1.5 * dt_s))

    def _feel(self, dt_s: float) -> None:
        """What both the finger and the fixed jaw press on is held."""
        physics, claw = self.physics, {"robot/finger", "robot/palm"}
        pinched = [t for t in physics.things if physics.touching.get(t.name, set()) >= claw]
        if self.held is not None:
            self._loose_s = 0.0 if any(t is self.held for t in pinched) else self._loose_s + dt_s
            if self._loose_s >= _LET_GO_S or not self.closed:
                self.lose_item()
        elif pinched and self.closed:
            self.held, self._loose_s = pinched[0], 0.0
            self.holding_flag = self.opening > _FLAG_OPENING and not self.flag_errs()
        self.holding_flag &= not self._wanted
