"""What `spot-fetch doctor` asks a real robot. Nothing here takes the lease or moves it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from bosdyn.client.image import ImageClient
from bosdyn.client.robot_state import RobotStateClient

from spot_fetch.errors import InputError
from spot_fetch.robot.address import Address, read_credentials
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.spot import convert
from spot_fetch.robot.spot.login import log_in, sdk_errors
from spot_fetch.robot.spot.session import DEADLINE_S, lease_owner, other_estops

_SLOW_LINK_S = 0.05


def checks(address: Address, profile: Profile) -> Iterator[tuple[str, Callable[[], str]]]:
    """Run each before taking the next: the rest follow only a good login."""
    robots = []

    def login() -> str:
        robots.append(log_in(address, read_credentials()))
        return address.host

    def ask(check: Callable[[Any, Profile], str]) -> str:
        with sdk_errors(check.__name__.strip("_")):
            return check(robots[0], profile)

    yield "login", login
    if robots:
        for check in (_clock, _state, _cameras, _lease, _estop):
            yield check.__name__.strip("_"), partial(ask, check)
        robots[0].time_sync.stop()


def _clock(robot: Any, _profile: Profile) -> str:
    robot.time_sync.wait_for_sync(5)
    trip_s = convert.seconds(robot.time_sync.endpoint.round_trip_time)
    if trip_s > _SLOW_LINK_S:
        raise InputError(f"a round trip takes {1000 * trip_s:.0f} ms; run on the CORE or by cable")
    return f"in sync, {1000 * trip_s:.0f} ms a round trip"


def _state(robot: Any, profile: Profile) -> str:
    client = robot.ensure_client(RobotStateClient.default_service_name)
    proto = client.get_robot_state(timeout=DEADLINE_S)
    state = convert.state_from_proto(proto, profile.frames.odom, 0.0)
    if profile.has_arm and not proto.HasField("manipulator_state"):
        raise InputError("this robot has no arm; use the profile spot-no-arm")
    if state.fault:
        raise InputError(state.fault)
    stopped = ", e-stopped" if state.estopped else ""
    return f"{state.posture}, battery {state.battery_percent:.0f}%{stopped}"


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
