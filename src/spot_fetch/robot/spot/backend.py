"""The Robot protocol on a real Spot."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import replace
from typing import Any

from bosdyn.api import image_pb2, power_pb2
from bosdyn.api.docking import docking_pb2
from bosdyn.client.docking import DockingClient
from bosdyn.client.image import (
    ImageClient,
    UnsupportedPixelFormatRequestedError,
    build_image_request,
)
from bosdyn.client.power import PowerClient
from bosdyn.client.robot_state import RobotStateClient
from bosdyn.util import now_sec

from spot_fetch.errors import InputError, SpotFetchError
from spot_fetch.geometry import Array
from spot_fetch.robot.calls import SlowSteps, in_background
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import (
    COMMAND_S,
    EstopLevel,
    Frame,
    LinkError,
    RobotError,
    RobotState,
    TrajectorySegment,
)
from spot_fetch.robot.spot import convert
from spot_fetch.robot.spot.arm import SpotArm
from spot_fetch.robot.spot.session import Session, lease_owner, other_estops

_RETRY_S = 5.0
_POWER_ON_S = 25.0
_DOCK_S = 40.0
_CLOCK_ERROR_S = 0.12
_HEAD_START_S = 0.03
_Image, _Docking = image_pb2.Image, docking_pb2.DockingCommandFeedbackResponse


class SpotRobot:
    """Logs in from a thread of its own. Until then, every call says what stands in the way."""

    def __init__(
        self, log_in: Callable[[], tuple[Any, int]], profile: Profile, warn: Callable[[str], object]
    ) -> None:
        """`log_in` gives a SpotWrapper, and the dock's id or 0."""
        self._profile, self._dock_id, self._warn = profile, 0, warn
        self._parts: tuple[Session, SpotArm] | None = None
        self._trouble = "still logging in to the robot"
        self._slow_steps = SlowSteps()
        self._grey: set[str] = set()
        self._estop: EstopLevel = "clear"
        self._has_endpoint = self._had_lease = self._yielded = self._closed = False
        self._clock_error = ""
        self._syncing: futures.Future[Any] | None = None
        in_background(lambda: self._connect(log_in))

    def state(self) -> RobotState:
        session, asked_s = self._session, now_sec()
        proto = session.ask(RobotStateClient, "get_robot_state")
        state = convert.state_from_proto(proto, self._profile.frames.odom, session.skew_s)
        self._check_clock(state.stamp_s - min(max(state.stamp_s, asked_s), now_sec()))
        has_lease = session.has_lease()
        taken = "another client has taken the lease" if self._had_lease and not has_lease else ""
        moving = self._arm.moving() if self._profile.has_arm else set()
        if self._profile.has_arm and has_lease:
            with contextlib.suppress(RobotError):  # tried again with the next state
                self._arm.keep_hold(proto.manipulator_state)
        return replace(
            state,
            has_control=has_lease,
            has_dock=bool(self._dock_id),
            estopped=state.estopped or (self._estop != "clear" and not state.motors_on),
            arm_moving=bool(moving),
            gripper_moving="gripper" in moving,
            fault=state.fault or self._slow_steps.failure or taken,
        )

    def image(self, camera: str, depth: bool) -> Frame:
        session, grey = self._session, camera in self._grey
        visual = _Image.PIXEL_FORMAT_GREYSCALE_U8 if grey else _Image.PIXEL_FORMAT_RGB_U8
        request = build_image_request(
            convert.source_name(camera, depth),
            image_format=_Image.FORMAT_RAW if depth else _Image.FORMAT_JPEG,
            pixel_format=_Image.PIXEL_FORMAT_DEPTH_U16 if depth else visual,
        )
        try:
            (response,) = session.ask(ImageClient, "get_image", [request])
        except RobotError as error:
            if (
                depth
                or grey
                or not isinstance(error.__cause__, UnsupportedPixelFormatRequestedError)
            ):
                raise
            self._warn(f"the camera '{camera}' has no colour; going on in grey")
            self._grey.add(camera)
            return self.image(camera, depth)
        return convert.frame_from_proto(response, camera == "hand", session.skew_s)

    def walk(self, twist: Array) -> None:
        if self._clock_error:  # the command's end time would be wrong
            raise RobotError(self._clock_error)
        wrapper = self._session.wrapper
        self._session.command(
            "walk", lambda: wrapper.velocity_cmd(*twist.tolist(), cmd_duration=COMMAND_S)
        )

    def stop(self) -> None:
        self._slow_steps.call_off()
        self._session.command("stop", self._session.wrapper.stop)

    def stand(self) -> None:
        state = self.state()
        if state.estopped:
            raise RobotError("the robot is e-stopped")
        self._slow_steps.start(self._rise(state.docked))

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        wrapper = self._session.wrapper
        self._session.command(
            "pose the body",
            lambda: wrapper.stand(body_height=height_m, body_roll=roll_rad, body_pitch=pitch_rad),
        )

    def sit(self) -> None:
        self._slow_steps.call_off()
        self._session.command("sit", self._session.wrapper.sit)

    def dock(self) -> None:
        if not self._dock_id:
            raise RobotError("no dock is set; give spot_interface a dock_id")
        self._slow_steps.start(self._move_at_dock(self._dock_id, docking_pb2.PREP_POSE_USE_POSE))

    def estop(self, level: EstopLevel) -> None:
        self._slow_steps.call_off()
        session = self._session
        if level == "clear":
            if self._has_endpoint:
                with contextlib.suppress(RobotError):  # someone may have replaced it since
                    self._has_endpoint = False
                    session.command("release the e-stop", session.wrapper.disengageEStop)
                    self._has_endpoint = True
            self._offer_endpoint(session)
            self._estop, self._slow_steps.failure, self._had_lease = level, "", session.has_lease()
            return
        self._estop = level
        if self._has_endpoint:
            with contextlib.suppress(RobotError):
                session.command("e-stop", lambda: session.wrapper.assertEStop(level == "cut"))
                return
        if not session.has_lease():  # an e-stop outranks whoever is driving
            session.wait("take the lease", session.wrapper.takeLease)
        if level == "cut":
            request = power_pb2.PowerCommandRequest.REQUEST_OFF_MOTORS
            session.ask(PowerClient, "power_command", request)
        else:
            session.command("sit and power off", session.wrapper.safe_power_off)

    def set_control(self, ours: bool) -> None:
        session = self._session
        if ours == session.has_lease():
            return
        if not ours:
            self._slow_steps.call_off()
            self._had_lease, self._yielded = False, True
            session.wait("yield the lease", session.wrapper.yieldLease)
            return
        # Only a lease that was lent is taken back by force.
        if not self._yielded and (owner := session.wait("lease", lambda: lease_owner(session.sdk))):
            raise RobotError(f"'{owner}' holds the lease; release control there")
        wrapper = session.wrapper
        session.wait("take the lease", wrapper.takeLease if self._yielded else wrapper.getLease)
        self._had_lease, self._yielded = True, False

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

    def set_gripper(self, opened: bool) -> None:
        self._arm.set_gripper(opened)

    def let_go(self) -> None:
        futures.wait([in_background(lambda: self.set_gripper(True))], _HEAD_START_S)

    def close(self) -> None:
        """Releasing cuts motor power, so a robot that has not sat is left to settle by itself."""
        self._closed = True
        self._slow_steps.call_off()
        if self.state().posture == "sitting":
            self._session.command("release", self._session.wrapper.release, 3.0)

    @property
    def _session(self) -> Session:
        if self._parts is None:
            raise LinkError(self._trouble)
        return self._parts[0]

    @property
    def _arm(self) -> SpotArm:
        if self._parts is None or not self._profile.has_arm:
            raise RobotError(self._trouble if self._parts is None else "this robot has no arm")
        return self._parts[1]

    def _connect(self, log_in: Callable[[], tuple[Any, int]]) -> None:
        while not self._closed:
            try:
                wrapper, self._dock_id = log_in()
                session = Session(wrapper)
                if self._profile.has_arm and not session.wait("arm", session.wrapper.has_arm):
                    raise InputError("this robot has no arm; launch with profile:=spot-no-arm")
                self._offer_endpoint(session)
                self._parts = session, SpotArm(session)
                return
            except Exception as error:
                self._trouble = str(error) if isinstance(error, SpotFetchError) else repr(error)
                if not isinstance(error, RobotError):
                    return  # a wrong password, tried again and again, would lock the account
            time.sleep(_RETRY_S)

    def _offer_endpoint(self, session: Session) -> None:
        """Registering forgets every other endpoint, and is refused while the motors are on."""
        if self._has_endpoint:
            return
        others = session.wait("e-stop status", lambda: other_estops(session.sdk))
        if others or session.wait("power state", session.wrapper.check_is_powered_on):
            cause = f"'{others[0]}' holds the e-stop" if others else "the motors were already on"
            self._warn(f"no e-stop endpoint, as {cause}; e-stops will power off through the lease")
        else:
            session.wait("register the e-stop", session.wrapper.resetEStop, 3.0)
            self._has_endpoint = True

    def _check_clock(self, error_s: float) -> None:
        """The SDK syncs once a minute, which is too seldom after either clock has jumped."""
        self._clock_error = ""
        if abs(error_s) > _CLOCK_ERROR_S:
            self._clock_error = f"the robot's clock is {error_s:+.1f} s off; syncing again"
            if self._syncing is None or self._syncing.done():
                self._syncing = in_background(self._session.sdk.time_sync.endpoint.get_new_estimate)
            raise LinkError(self._clock_error)

    def _rise(self, docked: bool) -> Iterator[None]:
        session = self._session
        yield
        session.command("power on", session.wrapper.power_on, _POWER_ON_S)
        yield
        if docked:
            yield from self._move_at_dock(0, docking_pb2.PREP_POSE_UNDOCK)
        session.command("stand", session.wrapper.stand)

    def _move_at_dock(self, dock_id: int, how: int) -> Iterator[None]:
        """Not by the wrapper's dock(), which would try again after a stop."""
        session, end_s = self._session, now_sec() + _DOCK_S
        sync = session.sdk.time_sync
        yield
        end = sync.robot_timestamp_from_local_secs(end_s)
        clock = sync.endpoint.clock_identifier
        command_id = session.ask(DockingClient, "docking_command", dock_id, clock, end, how)
        status = _Docking.STATUS_IN_PROGRESS
        while status == _Docking.STATUS_IN_PROGRESS and now_sec() < end_s:
            time.sleep(0.2)
            yield
            status = session.ask(DockingClient, "docking_command_feedback_full", command_id).status
        if status != (_Docking.STATUS_DOCKED if dock_id else _Docking.STATUS_AT_PREP_POSE):
            raise RobotError(
                f"{'' if dock_id else 'un'}docking failed: {_Docking.Status.Name(status)}"
            )
        yield
