"""What `spot-fetch doctor` asks a real robot. Nothing here moves it."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from bosdyn.client.docking import DockingClient
from bosdyn.client.image import ImageClient
from bosdyn.client.keepalive import KeepaliveClient
from bosdyn.client.lease import LeaseClient, LeaseKeepAlive
from bosdyn.client.robot_state import RobotStateClient

from spot_fetch.errors import InputError
from spot_fetch.robot.address import Address, read_credentials
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import LinkError, RobotError
from spot_fetch.robot.spot import convert
from spot_fetch.robot.spot.cameras import SpotCameras
from spot_fetch.robot.spot.keepalive import lapse_remedy, motors_off_policies
from spot_fetch.robot.spot.login import log_in, sdk_errors
from spot_fetch.robot.spot.power import LOCKOUT_REMEDY
from spot_fetch.robot.spot.power import power_on as power_on_motors
from spot_fetch.robot.spot.session import DEADLINE_S, ask, lease_owner, other_estops
from spot_fetch.robot.spot.stream_check import check_streams

_SLOW_LINK_S = 0.1  # a quarter of a velocity command's life


def checks(
    address: Address, profile: Profile, power_on: bool = False
) -> Iterator[tuple[str, Callable[[], str]]]:
    """Run each before taking the next: the rest follow only a good login."""
    robots = []

    def login() -> str:
        robots.append(log_in(address, read_credentials()))
        return address.host

    def tried(check: Callable[[Any, Profile], str]) -> str:
        with sdk_errors(check.__name__.strip("_")):
            return check(robots[0], profile)

    yield "login", login
    if robots:
        for check in (_clock, _state, _faults, _cameras, _streams, _lease, _estop, _keepalive):
            yield check.__name__.strip("_"), partial(tried, check)
        unknown = f"not tried, as that takes --power-on; if they do not start, {LOCKOUT_REMEDY}"
        yield "motors", partial(tried, _motors) if power_on else lambda: unknown
        robots[0].time_sync.stop()


def _clock(robot: Any, _profile: Profile) -> str:
    robot.time_sync.wait_for_sync(5)
    trip_s = convert.seconds(robot.time_sync.endpoint.round_trip_time)
    if trip_s > _SLOW_LINK_S:
        raise InputError(
            f"a round trip takes {1000 * trip_s:.0f} ms; run on the CORE I/O or by cable"
        )
    return f"in sync, {1000 * trip_s:.0f} ms a round trip"


def _state(robot: Any, profile: Profile) -> str:
    client = robot.ensure_client(RobotStateClient.default_service_name)
    proto = client.get_robot_state(timeout=DEADLINE_S)
    state = convert.state_from_proto(proto, profile.frames.odom, 0.0)
    if profile.has_arm and not proto.HasField("manipulator_state"):
        raise InputError("this robot has no arm; use the profile spot-no-arm")
    stopped = ", e-stopped" if state.estopped else ""
    return f"{state.posture}, battery {state.battery_percent:.0f}%{stopped}"


def _faults(robot: Any, profile: Profile) -> str:
    proto = ask(robot, RobotStateClient, "get_robot_state")
    state = convert.state_from_proto(proto, profile.frames.odom, 0.0)
    if state.fault:
        raise InputError(state.fault)
    if state.docked:  # as far as the power tells
        with contextlib.suppress(RobotError):
            dock = ask(robot, DockingClient, "get_docking_state")
            if dock.status != dock.DOCK_STATUS_DOCKED:
                raise InputError("the charging cable is plugged in; unplug it")
    lesser = [fault.name for fault in proto.system_fault_state.faults]
    return f"none that stops it; lesser ones: {', '.join(lesser)}" if lesser else "none"


def _streams(robot: Any, profile: Profile) -> str:
    notes: list[str] = []
    cameras = SpotCameras(partial(ask, robot), lambda: 0.0, notes.append)
    try:
        for camera in profile.cameras:  # to learn which formats it offers
            cameras.fetch([(camera.name, False), (camera.name, True)])
        cameras.bytes_fetched = 0
        return "; ".join([check_streams(cameras, profile), *notes])
    except LinkError:
        raise InputError(
            f"images took over {DEADLINE_S} s; run on the CORE I/O or by cable"
        ) from None


def _keepalive(robot: Any, _profile: Profile) -> str:
    policies = motors_off_policies(ask(robot, KeepaliveClient, "get_status"))
    for name, lapsed in policies.items():
        if lapsed:
            raise InputError(lapse_remedy(name))
    others = f"these can turn the motors off too: {', '.join(policies)}"
    return others if policies else "no other client's policy"


def _motors(robot: Any, _profile: Profile) -> str:
    """The only way to learn of the lockout button. Spot stays sitting."""
    if robot.is_powered_on(timeout=DEADLINE_S):
        return "on already"
    leases = robot.ensure_client(LeaseClient.default_service_name)
    with LeaseKeepAlive(leases, must_acquire=True, return_at_exit=True):
        try:
            power_on_motors(robot)
        finally:
            robot.power_off(cut_immediately=True, timeout=DEADLINE_S)
    return "they power on"


def _cameras(robot: Any, profile: Profile) -> str:
    client = robot.ensure_client(ImageClient.default_service_name)
    offered = {source.name for source in client.list_image_sources(timeout=DEADLINE_S)}
    wanted = {
        convert.source_name(c.name, depth) for c in profile.cameras for depth in (False, True)
    }
    if missing := sorted(wanted - offered):
        raise InputError(f"the robot has no {missing[0]}; take that camera out of the profile")
    return f"{len(wanted)} image sources"


def _lease(robot: Any, _profile: Profile) -> str:
    if owner := lease_owner(robot):
        raise InputError(f"'{owner}' holds the lease; release control there")
    return "free"


def _estop(robot: Any, _profile: Profile) -> str:
    if others := other_estops(robot):
        return f"'{others[0]}' keeps it; the stack's e-stops will power off through the lease"
    if robot.is_powered_on(timeout=DEADLINE_S):
        raise InputError("the motors are on, so no endpoint can be registered; power them off")
    return "the stack will register its own endpoint"
