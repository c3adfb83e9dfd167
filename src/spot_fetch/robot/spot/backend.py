"""The Robot protocol on a real Spot."""

import contextlib
import threading
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bosdyn.api import power_pb2, world_object_pb2
from bosdyn.api.docking import docking_pb2
from bosdyn.client.docking import DockingClient
from bosdyn.client.local_grid import LocalGridClient
from bosdyn.client.power import PowerClient
from bosdyn.client.robot_state import RobotStateClient
from bosdyn.client.world_object import WorldObjectClient
from bosdyn.util import now_sec

from spot_fetch import dimensions
from spot_fetch.errors import InputError, SpotFetchError
from spot_fetch.geometry import Array, Pose
from spot_fetch.robot.calls import SlowSteps, in_background
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import (
    EstopLevel,
    Frame,
    LinkError,
    RobotError,
    RobotState,
    TrajectorySegment,
    holds_item,
)
from spot_fetch.robot.spot import convert, power, surroundings
from spot_fetch.robot.spot.arm import SpotArm
from spot_fetch.robot.spot.cameras import SpotCameras, Stream
from spot_fetch.robot.spot.keepalive import EstopButton, MotorsOffPolicy
from spot_fetch.robot.spot.lights import Lights, signal_for
from spot_fetch.robot.spot.session import Session, lease_owner
from spot_fetch.robot.spot_settings import SpotSettings

_RETRY_S = 5.0
_CLOCK_ERROR_S = 0.12
_HEAD_START_S = 0.03
_DEFAULTS = SpotSettings()
_FASTEST = np.array([[-1], [1]]) * np.full(3, dimensions.TOP_SPEED_MPS)


@dataclass(frozen=True)
class _Parts:
    """All that needs a login."""

    session: Session
    arm: SpotArm
    cameras: SpotCameras
    button: EstopButton
    policy: MotorsOffPolicy
    lights: Lights | None
    tells_dock_state: bool


class SpotRobot:
    """Logs in from a thread of its own. Until then, every call says what stands in the way."""

    def __init__(
        self,
        log_in: Callable[[], tuple[Any, int]],
        profile: Profile,
        warn: Callable[[str], object],
        settings: SpotSettings = _DEFAULTS,
        twist_bounds: Array = _FASTEST,
    ) -> None:
        """`log_in` gives a SpotWrapper, and the dock's id or 0.

        `twist_bounds` holds the lowest and the highest twist, which Spot then enforces itself.
        """
        self._profile, self._dock_id, self._warn = profile, 0, warn
        self._settings, self._twist_bounds = settings, twist_bounds
        self._connected: _Parts | None = None
        self._trouble = "still logging in to the robot"
        self._slow_steps = SlowSteps()
        self._estop: EstopLevel = "clear"
        self._had_lease = self._yielded = self._closed = False
        self._clock_error = ""
        self._syncing: futures.Future[Any] | None = None
        self._moving: set[str] = set()
        self._legs = threading.Lock()  # a velocity that is still on its way would cancel a sit
        self._walked = np.zeros(3), 0.0
        in_background(lambda: self._connect(log_in))

    def state(self) -> RobotState:
        """Its calls go out together, so it takes one round trip."""
        parts, session, asked_s = self._parts, self._session, now_sec()
        await_state = session.begin(RobotStateClient, "get_robot_state")
        await_dock = parts.tells_dock_state and session.begin(DockingClient, "get_docking_state")
        # A move ends one state late, since this state may be older than the word on its end.
        was_moving, self._moving = self._moving, parts.arm.moving()
        moving, proto = was_moving | self._moving, await_state()
        state = convert.state_from_proto(proto, self._profile.frames.odom, session.skew_s)
        self._check_clock(state.stamp_s - min(max(state.stamp_s, asked_s), now_sec()))
        has_lease, on_dock = session.has_lease(), docking_pb2.DockState.DOCK_STATUS_DOCKED
        taken = "another client has taken the lease" if self._had_lease and not has_lease else ""
        state = replace(
            state,
            has_control=has_lease,
            has_dock=bool(self._dock_id),
            docked=await_dock().status == on_dock if await_dock else state.docked,
            estopped=state.estopped or (self._estop != "clear" and not state.motors_on),
            arm_moving=bool(moving),
            gripper_moving="gripper" in moving,
            gripper_closed=parts.arm.gripper_closed and has_lease,
            fault=state.fault or self._slow_steps.failure or taken,
        )
        if self._profile.has_arm and has_lease and not (state.gripper_moving or parts.arm.grasping):
            with contextlib.suppress(RobotError):  # tried again with the next state
                parts.arm.keep_hold(proto.manipulator_state, holds_item(state))
        return state

    def image(self, camera: str, depth: bool) -> Frame:
        (frame,) = self.images([(camera, depth)])
        if isinstance(frame, RobotError):
            raise frame
        return frame

    def images(self, streams: Sequence[Stream]) -> list[Frame | RobotError]:
        """In one call."""
        return self._parts.cameras.fetch(streams)

    def local_grid(self) -> tuple[Array, Array]:
        """The edges of obstacles and of no-step ground, as x and y in the odometry frame."""
        replies = self._session.ask(LocalGridClient, "get_local_grids", surroundings.GRIDS)
        grids = [reply.local_grid for reply in replies if reply.status == reply.STATUS_OK]
        return surroundings.blocked_m(grids, self._profile.frames.odom, self._settings.no_step_m)

    def fiducials(self) -> dict[int, Pose]:
        """Those in view, by id, in the odometry frame."""
        session, tags = self._session, [world_object_pb2.WORLD_OBJECT_APRILTAG]
        objects = session.ask(WorldObjectClient, "list_world_objects", tags).world_objects
        robot_s = now_sec() + session.skew_s
        return surroundings.fiducial_poses(objects, self._profile.frames.odom, robot_s)

    def show_intent(self) -> None:
        """With the lights, if there are any. Call a few times a second."""
        if lights := self._parts.lights:
            twist, until_s = self._walked
            lights.show(signal_for(twist * (now_sec() < until_s), "arm" in self._moving))

    def walk(self, twist: Array) -> None:
        if self._clock_error:  # the command's end time would be wrong
            raise RobotError(self._clock_error)
        wrapper, life_s = self._session.wrapper, self._settings.command_s
        self._walked = twist, now_sec() + life_s
        self._move_legs("walk", lambda: wrapper.velocity_cmd(*twist.tolist(), cmd_duration=life_s))

    def stop(self) -> None:
        self._slow_steps.call_off()
        self._session.command("stop", self._session.wrapper.stop)

    def stand(self) -> None:
        state = self.state()
        if state.estopped:
            raise RobotError("the robot is e-stopped")
        self._slow_steps.start(power.rise(self._session, state.docked))

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        wrapper = self._session.wrapper
        self._move_legs(
            "pose the body",
            lambda: wrapper.stand(body_height=height_m, body_roll=roll_rad, body_pitch=pitch_rad),
        )

    def sit(self) -> None:
        self._slow_steps.call_off()
        self._move_legs("sit", self._session.wrapper.sit)

    def dock(self) -> None:
        if not self._dock_id:
            raise RobotError("no dock is set; give spot_interface a dock_id")
        with self._legs:
            self._slow_steps.start(power.dock(self._session, self._dock_id, self._warn))

    def estop(self, level: EstopLevel) -> None:
        self._slow_steps.call_off()
        session, button = self._session, self._parts.button
        if level == "clear":
            button.press(level)
            self._offer_endpoint(button)
            self._estop, self._slow_steps.failure, self._had_lease = level, "", session.has_lease()
            return
        self._estop = level
        if button.press(level):
            return
        if not session.has_lease():  # an e-stop outranks whoever is driving
            session.wait("take the lease", session.wrapper.takeLease)
        if level == "cut":
            request = power_pb2.PowerCommandRequest.REQUEST_OFF_MOTORS
            session.ask(PowerClient, "power_command", request)
        else:
            session.command("sit and power off", session.wrapper.safe_power_off)

    def set_control(self, ours: bool) -> None:
        session, policy = self._session, self._parts.policy
        if not ours and session.has_lease():
            self._slow_steps.call_off()
            self._had_lease, self._yielded, self._parts.arm.gripper_closed = False, True, False
            policy.end()
            session.wait("yield the lease", session.wrapper.yieldLease)
        elif ours and not session.has_lease():
            policy.end()
            self._take_lease()
        if ours:
            self._guard_the_link(policy)

    def move_joints(
        self, joints_rad: Array, duration_s: float, then: Sequence[TrajectorySegment] = ()
    ) -> None:
        self._arm.move_joints([(joints_rad, duration_s), *then])

    def move_hand(
        self,
        target: Array,
        in_odom: bool,
        duration_s: float,
        then: Sequence[TrajectorySegment] = (),
    ) -> None:
        frame = self._profile.frames.odom if in_odom else "body"
        self._arm.move_hand([(target, duration_s), *then], frame)

    def stow_arm(self, duration_s: float) -> None:
        self._arm.stow()

    def set_gripper(self, opened: bool, force_n: float | None = None) -> None:
        self._arm.set_gripper(opened, force_n)

    def open_gripper(self, opening: float) -> None:
        self._arm.open_gripper(opening)

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> None:
        self._arm.grasp(from_m, at_m, upright, self._profile.frames.odom)

    def let_go(self) -> None:
        futures.wait([in_background(lambda: self.set_gripper(True))], _HEAD_START_S)

    def close(self) -> None:
        """Releasing cuts motor power, so a robot that has not sat is left to settle by itself."""
        self._closed = True
        self._slow_steps.call_off()
        if self.state().posture == "sitting":
            self._parts.policy.end()
            self._parts.button.close()
            self._session.command("release", self._session.wrapper.release, 3.0)

    @property
    def _parts(self) -> _Parts:
        if self._connected is None:
            raise LinkError(self._trouble)
        return self._connected

    @property
    def _session(self) -> Session:
        return self._parts.session

    @property
    def _arm(self) -> SpotArm:
        if not self._profile.has_arm:
            raise RobotError("this robot has no arm")
        return self._parts.arm

    def _connect(self, log_in: Callable[[], tuple[Any, int]]) -> None:
        while not self._closed:
            try:
                wrapper, self._dock_id = log_in()
                self._connected = self._set_up(Session(wrapper))
                return
            except Exception as error:
                self._trouble = str(error) if isinstance(error, SpotFetchError) else repr(error)
                if not isinstance(error, RobotError):
                    return  # a wrong password, tried again and again, would lock the account
            time.sleep(_RETRY_S)

    def _set_up(self, session: Session) -> _Parts:
        wrapper, timeout_s = session.wrapper, self._settings.keepalive_s
        if self._profile.has_arm and not session.wait("arm", wrapper.has_arm):
            raise InputError("this robot has no arm; launch with profile:=spot-no-arm")
        wrapper.set_mobility_params(convert.mobility_params(self._twist_bounds))
        hardware = session.ask(RobotStateClient, "get_robot_hardware_configuration")
        has_lights = self._settings.lights and hardware.has_audio_visual_system
        parts = _Parts(
            session,
            SpotArm(session, self._warn),
            SpotCameras(session.ask, lambda: session.skew_s, self._warn),
            EstopButton(session, timeout_s),
            MotorsOffPolicy(session, timeout_s),
            self._if_offered(lambda: Lights(session)) if has_lights else None,
            bool(self._if_offered(lambda: session.ask(DockingClient, "get_docking_state"))),
        )
        self._offer_endpoint(parts.button)  # last, so that no retry finds it still checking in
        return parts

    def _if_offered(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except LinkError:
            raise
        except RobotError as error:
            self._warn(f"{error}; going on without it")
        return None

    def _offer_endpoint(self, button: EstopButton) -> None:
        if cause := button.register():
            self._warn(f"no e-stop endpoint, as {cause}; e-stops will power off through the lease")

    def _take_lease(self) -> None:
        """Only a lease that was lent is taken back by force."""
        session, wrapper = self._session, self._session.wrapper
        if not self._yielded and (owner := session.wait("lease", lambda: lease_owner(session.sdk))):
            raise RobotError(f"'{owner}' holds the lease; release control there")
        session.wait("take the lease", wrapper.takeLease if self._yielded else wrapper.getLease)
        self._had_lease, self._yielded = True, False

    def _guard_the_link(self, policy: MotorsOffPolicy) -> None:
        """Spot may move only if something would make it sit when the link is lost."""
        try:
            policy.start()
        except RobotError as error:
            if isinstance(error, LinkError) or not self._parts.button.is_registered:
                raise type(error)(f"Spot would not sit on a lost link: {error}") from error

    def _move_legs(self, what: str, command: Callable[[], Any]) -> None:
        with self._legs:
            self._session.command(what, command)

    def _check_clock(self, error_s: float) -> None:
        """The SDK syncs once a minute, which is too seldom after either clock has jumped."""
        self._clock_error = ""
        if abs(error_s) > _CLOCK_ERROR_S:
            self._clock_error = f"the robot's clock is {error_s:+.1f} s off; syncing again"
            if self._syncing is None or self._syncing.done():
                self._syncing = in_background(self._session.sdk.time_sync.endpoint.get_new_estimate)
            raise LinkError(self._clock_error)
