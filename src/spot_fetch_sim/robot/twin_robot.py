"""The twin's Spot. It implements the Robot protocol, with the real robot's rules."""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.geometry import Array, Pose, apply, invert, rotation
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import EstopLevel, Frame, RobotError, RobotState, TrajectorySegment
from spot_fetch.tasks import Task
from spot_fetch_sim.robot import grasp_by_eye
from spot_fetch_sim.robot.arm import TwinArm
from spot_fetch_sim.robot.base import SITTING_HEIGHT_M, Base
from spot_fetch_sim.robot.cameras import SENSORS, Cameras
from spot_fetch_sim.robot.force_estimate import ForceEstimate
from spot_fetch_sim.robot.image_feed import ImageFeed
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.mujoco_world import Thing, World

KEEPALIVE_S = 9.0
_SETTLE_S = 3.5
_RUNTIME_S, _STANDBY_S, _CHARGE_S = 90 * 60, 180 * 60, 120 * 60  # as Spot's documents give them
_DOCK_REACH_M = 1.0


class TwinRobot:
    def __init__(
        self,
        world: World,
        base: Base,
        cameras: Cameras,
        let_go: Callable[[Thing], None],
        camera_delay_s: float,
        feed: ImageFeed | None = None,
        force: ForceEstimate | None = None,
    ) -> None:
        """A `feed` times the images in place of the fixed `camera_delay_s`."""
        self._world, self.cameras = world, cameras
        self.base, self.arm = base, TwinArm(world, let_go)
        self.now_s = 0.0
        self.battery_percent = 95.0
        self.hand_force_n = 0.0  # of a person who pulls straight ahead
        self._force = force or ForceEstimate(Sensors(), np.random.default_rng(0))
        self._force_n, self._grasping = np.zeros(3), cast(Task[None] | None, None)
        self.grasped_by_service: Thing | None = None
        self.has_control = True
        self.motors_on = self.docked = self.cameras_dark = self._is_docking = False
        self.docks: list[Pose] = [base.pose]
        self.charges, self.dock_misses = 0, 0  # so many tries are still to fail
        self._estop: EstopLevel = "clear"
        self._settling_s = self._silent_s = 0.0
        self._feed = feed or ImageFeed(
            world, Sensors(camera_delay_s=camera_delay_s), np.random.default_rng(0)
        )
        self.step(0.0)

    def step(self, dt_s: float) -> None:
        self._feed.end_moment()
        self.now_s += dt_s
        self._silent_s += dt_s
        base = self.base
        if self._estop == "settle" or self._silent_s > KEEPALIVE_S or self.battery_percent <= 0:
            self.stop()
            base.wanted_height_m = SITTING_HEIGHT_M
            self._settling_s += dt_s
            if base.posture == "sitting" or self._settling_s > _SETTLE_S:
                self.cut_power()
        base.step(dt_s)
        if self._is_docking and self.docked and base.posture == "sitting":
            self.motors_on = self._is_docking = False
        self.use_battery(dt_s)
        self._world.put("robot/hull", base.pose.matrix(base.ground_m))
        self._world.put("robot/body", base.world_from_body())
        if self._grasping is not None and next(self._grasping, True):
            self._grasping = None
        before_rad = self.arm.joints_rad
        self.arm.step(dt_s, base.world_from_body(), base.odom_from_body(), self.motors_on)
        self._estimate_force((self.arm.joints_rad - before_rad) / (dt_s or 1))
        self._feed.begin_moment(self.now_s, base.world_from_body(), self.arm.joints_rad)

    def use_battery(self, dt_s: float) -> None:
        lasts_s = _STANDBY_S if self.base.posture == "sitting" else _RUNTIME_S
        change = dt_s / _CHARGE_S if self.docked else -dt_s / lasts_s
        self.battery_percent = min(max(self.battery_percent + 100 * change, 0.0), 100.0)

    def state(self) -> RobotState:
        """Also counts as the e-stop endpoint's check-in."""
        self._silent_s = 0.0
        base, arm = self.base, self.arm
        return RobotState(
            stamp_s=self.now_s,
            odom_from_body=base.odom_from_body(),
            twist=base.twist,
            body_height_m=base.height_m + float(base.body_pose[0]),
            posture=base.posture,
            motors_on=self.motors_on,
            estopped=self._estop != "clear",
            has_control=self.has_control,
            docked=self.docked,
            has_dock=True,
            battery_percent=self.battery_percent,
            arm_joints_rad=arm.joints_rad,
            arm_moving=arm.moving or self._grasping is not None,
            gripper_moving=arm.gripper_moving,
            arm_stowed=bool(np.abs(arm.joints_rad - kinematics.STOWED_RAD).max() < 0.05),
            gripper_open=arm.opening,
            holding=arm.holding_flag,
            hand_force_n=math.hypot(*self._force_n[:2]),
            gripper_closed=arm.closed,
            hand_force_in_odom_n=self._force_n,
        )

    def image(self, camera: str, depth: bool) -> Frame:
        if (camera, depth) not in SENSORS or self.cameras_dark:
            raise RobotError(f"the camera '{camera}' gives no image")
        return self._feed.image(self.cameras, camera, depth)

    def render_ahead(self) -> bool:
        """Use idle time for one image that will soon be asked for. False if there is none."""
        return not self.cameras_dark and self._feed.render_ahead(self.cameras)

    def walk(self, twist: Array) -> None:
        self._check_ready()
        if self.docked or not np.isfinite(twist).all():
            raise RobotError(
                "the robot is docked" if self.docked else "the velocity is not a number"
            )
        self.base.command(twist)
        self.base.wanted_body_pose = np.zeros(3)

    def stop(self) -> None:
        self.base.command(np.zeros(3))
        self.arm.halt()
        self._grasping = None

    def power_on(self) -> None:
        if self._estop != "clear" or self.battery_percent <= 0:
            raise RobotError(
                "the robot is e-stopped" if self._estop != "clear" else "the battery is flat"
            )
        self.motors_on, self._settling_s = True, 0.0

    def stand(self) -> None:
        self.power_on()
        self._check_ready()
        self.docked, self.base.wanted_height_m = False, dimensions.BODY_HEIGHT_M
        self.base.wanted_body_pose = np.zeros(3)

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        self._check_ready()
        self.stand()
        self.base.wanted_body_pose = np.array([height_m, roll_rad, pitch_rad])

    def sit(self) -> None:
        self._check_ready()
        self.base.wanted_height_m = SITTING_HEIGHT_M

    def sees_dock(self) -> bool:
        return any(math.dist(self.base.pose.xy, dock.xy) <= _DOCK_REACH_M for dock in self.docks)

    def dock(self) -> None:
        if not self.sees_dock():
            raise RobotError("no dock is in sight")
        if self.arm.holding_flag:
            raise RobotError("the gripper holds an item")
        if self.dock_misses > 0:
            self.dock_misses -= 1
            raise RobotError("docking failed: misaligned")
        self.sit()
        self.charges, self.docked = self.charges + (not self.docked), True
        self._is_docking = True

    def estop(self, level: EstopLevel) -> None:
        self._estop = level
        if level == "cut":
            self.cut_power()

    def set_control(self, ours: bool) -> None:
        self.has_control = ours

    def move_joints(
        self, joints_rad: Array, duration_s: float, then: Sequence[TrajectorySegment] = ()
    ) -> None:
        self._check_ready()
        self._grasping = None
        self.arm.move_joints(joints_rad, duration_s, then)

    def move_hand(
        self,
        target: Array,
        in_odom: bool,
        duration_s: float,
        then: Sequence[TrajectorySegment] = (),
    ) -> None:
        self._check_ready()
        self._grasping = None
        odom_from_body = self.base.odom_from_body() if in_odom else None
        self.arm.move_hand(target, odom_from_body, duration_s, then)

    def set_gripper(self, opened: bool, force_n: float | None = None) -> None:
        """With the limits that the back end gives a real Spot."""
        radps = dimensions.FINGER_OPENING_RADPS if opened else priors.gripper.closing_radps
        self.move_finger(float(opened), priors.gripper.torque_nm(force_n), radps)

    def open_gripper(self, opening: float) -> None:
        self.move_finger(opening, dimensions.MOST_FINGER_NM, dimensions.FINGER_OPENING_RADPS)

    def move_finger(self, opening: float, torque_nm: float, radps: float) -> None:
        self._check_ready()
        self.arm.torque_nm, self.arm.finger_radps = torque_nm, radps
        self.arm.open_to(opening)

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> None:
        """An imitation, which knows the true world. It says nothing of Spot's own planner."""
        self._check_ready()
        body = self.base.world_from_body()
        ray_m = apply(body @ invert(self.base.odom_from_body()), [from_m, at_m])
        self.arm.halt()
        thing = grasp_by_eye.on_ray(self._world.things, *ray_m)
        if thing is not None and (grasp := grasp_by_eye.clean_grasp(self.arm, thing, body)):
            self._grasping = grasp_by_eye.take(self.arm, grasp, thing.label)
            self.grasped_by_service = thing

    def _estimate_force(self, joints_radps: Array) -> None:
        body, held = self.base.odom_from_body(), self.arm.held
        true_n = self.hand_force_n * rotation(yaw_rad=Pose.of(body).yaw_rad)[:, 0]
        true_n[2] = -9.81 * (held.mass_kg or 0.3) if held else 0.0
        turn = (body @ kinematics.forward(self.arm.joints_rad))[:3, :3]
        self._force_n = self._force.read(true_n, turn, joints_radps)

    def stow_arm(self, duration_s: float) -> None:
        """With an item it stays where it is, as Spot's arm does."""
        self.move_joints(kinematics.STOWED_RAD, duration_s)
        if self.arm.held is not None:
            self.arm.halt()

    def let_go(self) -> None:
        self.set_gripper(True)

    def close(self) -> None:
        self.has_control = False

    def _check_ready(self) -> None:
        if not self.has_control:
            raise RobotError("an operator holds the lease")
        if not self.motors_on or self._estop != "clear":
            raise RobotError(
                "the motors are off" if self._estop == "clear" else "the robot is e-stopped"
            )

    def cut_power(self) -> None:
        self.motors_on = False
        self.base.collapse()
