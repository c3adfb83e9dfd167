"""Powering on, standing up and docking. Each `yield` is a point at which a stop ends them."""

import contextlib
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

from bosdyn.api.docking import docking_pb2
from bosdyn.client.docking import DockingClient
from bosdyn.client.keepalive import KeepaliveClient
from bosdyn.client.power import EstoppedError, KeepaliveMotorsOffError, ShorePowerConnectedError
from bosdyn.util import now_sec

from spot_fetch.robot.protocol import LinkError, RobotError
from spot_fetch.robot.spot.keepalive import lapse_remedy, motors_off_policies
from spot_fetch.robot.spot.login import sdk_errors
from spot_fetch.robot.spot.session import DEADLINE_S, Session

LOCKOUT_REMEDY = "press the motor lockout button on Spot's back, so that its light is on"
_POWER_ON_S = 25.0
_DOCK_S, _DOCK_TRIES = 40.0, 4
_Docking = docking_pb2.DockingCommandFeedbackResponse
_WORTH_ANOTHER_TRY = (
    _Docking.STATUS_MISALIGNED,
    _Docking.STATUS_ERROR_DOCK_LOST,
    _Docking.STATUS_ERROR_STUCK,
    _Docking.STATUS_ERROR_COMMAND_TIMED_OUT,
    _Docking.STATUS_IN_PROGRESS,
)


def power_on(robot: Any) -> None:
    """Not by the wrapper, which turns the cause of a refusal into plain text."""
    with sdk_errors("power on"):
        try:
            robot.power_on(_POWER_ON_S, update_frequency=4, timeout=DEADLINE_S)
        except EstoppedError:
            if robot.is_estopped(timeout=DEADLINE_S):
                raise RobotError("the robot is e-stopped") from None
            # The API does not report this button. It shows only as this refusal.
            raise RobotError(f"the motors are locked out; {LOCKOUT_REMEDY}") from None
        except KeepaliveMotorsOffError:
            client = robot.ensure_client(KeepaliveClient.default_service_name)
            policies = motors_off_policies(client.get_status(timeout=DEADLINE_S))
            lapsed = [name for name, has_lapsed in policies.items() if has_lapsed]
            silent = "an e-stop endpoint has fallen silent; start its program again"
            raise RobotError(lapse_remedy(lapsed[0]) if lapsed else silent) from None
        except ShorePowerConnectedError:
            raise RobotError("the charging cable is plugged in; unplug it") from None


def rise(session: Session, docked: bool) -> Iterator[None]:
    yield
    power_on(session.sdk)
    yield
    if docked:
        status = yield from _move_at_dock(session, 0, docking_pb2.PREP_POSE_UNDOCK)
        if status != _Docking.STATUS_AT_PREP_POSE:
            raise RobotError(f"undocking failed: {_Docking.Status.Name(status)}")
        yield
    session.command("stand", session.wrapper.stand)


def dock(session: Session, dock_id: int, warn: Callable[[str], object]) -> Iterator[None]:
    """Not by the wrapper's dock(), which would try again after a stop.

    A failure is a fault only if Spot may be left half on the dock. Otherwise it can try again.
    """
    for attempt in range(_DOCK_TRIES):
        try:
            status = yield from _move_at_dock(session, dock_id, docking_pb2.PREP_POSE_USE_POSE)
        except RobotError as error:
            if attempt or isinstance(error, LinkError):
                raise
            warn(f"docking was refused: {error}")
            return
        if status == _Docking.STATUS_DOCKED:
            return
        if status not in _WORTH_ANOTHER_TRY:
            break
    failure = f"docking failed: {_Docking.Status.Name(status)}"
    with contextlib.suppress(RobotError):  # sitting down half on the dock could damage it
        backed = yield from _move_at_dock(session, dock_id, docking_pb2.PREP_POSE_ONLY_POSE)
        if backed == _Docking.STATUS_AT_PREP_POSE:
            warn(failure)
            return
    raise RobotError(failure)


def _move_at_dock(session: Session, dock_id: int, how: int) -> Generator[None, None, int]:
    """Returns the last status."""
    sync, end_s = session.sdk.time_sync, now_sec() + _DOCK_S
    yield
    end, clock = sync.robot_timestamp_from_local_secs(end_s), sync.endpoint.clock_identifier
    command_id = session.ask(DockingClient, "docking_command", dock_id, clock, end, how)
    status = _Docking.STATUS_IN_PROGRESS
    while status == _Docking.STATUS_IN_PROGRESS and now_sec() < end_s:
        time.sleep(0.2)
        yield
        status = session.ask(DockingClient, "docking_command_feedback_full", command_id).status
    return int(status)
