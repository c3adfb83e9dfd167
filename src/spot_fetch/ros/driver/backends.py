"""Which Robot a profile asks for."""

import ipaddress
import time
from collections.abc import Callable
from typing import Any

import rospy

from spot_fetch.errors import InputError
from spot_fetch.robot.address import Address, read_credentials
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import Robot
from spot_fetch.robot.spot_settings import SpotSettings
from spot_fetch.robot.twin_link import connect_to_twin
from spot_fetch.ros.driver.spot_ros import SpotRosRobot
from spot_fetch.ros.driver.topics import TopicRobot
from spot_fetch.safety.speed_limits import SpeedLimits


def connect(
    profile: Profile,
    address: Callable[[], Address],
    settings: SpotSettings | None = None,
    limits: SpeedLimits | None = None,
) -> Robot:
    if profile.backend == "sim":
        return connect_to_twin(lambda: rospy.get_param("twin_socket", ""))
    if profile.backend == "spot":
        return _connect_to_spot(
            profile, address, settings or SpotSettings(), limits or SpeedLimits()
        )
    return (SpotRosRobot if profile.backend == "spot_ros" else TopicRobot)(profile)


def _connect_to_spot(
    profile: Profile, address: Callable[[], Address], settings: SpotSettings, limits: SpeedLimits
) -> Robot:
    try:
        import bosdyn.util

        from spot_fetch.robot.spot import backend, login
    except ImportError as error:
        raise InputError(f"{error}; run scripts/setup --with spot") from error
    wrapper, rehearsing = login.wrapper_class(), rospy.get_param("/use_sim_time", False)
    if rehearsing:
        # Commands carry end times, so only a robot that itself runs on /clock may be told it.
        if not _is_loopback(address().host):
            raise InputError("a real robot needs the wall clock; set /use_sim_time to false")
        bosdyn.util.set_clock_source(rospy.get_time)
    else:
        read_credentials()  # so that the node refuses to start without them

    def log_in() -> tuple[Any, int]:
        while not rospy.get_time():  # the twin sets the address, and then starts its clock
            time.sleep(0.1)
        return login.start_wrapper(wrapper, address(), read_credentials()), address().dock_id

    return backend.SpotRobot(log_in, profile, rospy.logwarn, settings, limits.twist_bounds)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
