"""Logging in. SpotWrapper retries for ever, so bosdyn-client tries first, with deadlines."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bosdyn.client
from bosdyn.client import time_sync
from bosdyn.client.auth import InvalidLoginError, TemporarilyLockedOutError
from bosdyn.client.exceptions import Error, RpcError, UnimplementedError
from bosdyn.client.payload_registration import (
    InvalidPayloadCredentialsError,
    PayloadNotAuthorizedError,
    PayloadRegistrationClient,
)

from spot_fetch.errors import InputError
from spot_fetch.robot.address import Address, Credentials
from spot_fetch.robot.calls import await_reply, in_background
from spot_fetch.robot.protocol import LinkError, RobotError

_LOGIN_DEADLINE_S = 5.0
_WRAPPER_S = 30.0


@contextlib.contextmanager
def sdk_errors(what: str) -> Iterator[None]:
    """Turn the SDK's exceptions into ours."""
    try:
        yield
    except UnimplementedError as error:
        raise RobotError(f"this robot's software has no '{what}'") from error
    except RpcError as error:
        raise LinkError(f"the link to the robot is down ({type(error).__name__})") from error
    except (Error, time_sync.TimeSyncError) as error:
        raise RobotError(f"the robot refused '{what}': {error}") from error


def log_in(address: Address, credentials: Credentials) -> Any:
    """The SDK's robot. Raises LinkError if trying again may help, and InputError if not."""
    if not address.host:
        raise InputError("the robot's address is not set; give host:=ADDRESS")
    if address.certificate and not Path(address.certificate).is_file():
        raise InputError(f"the certificate {address.certificate} does not exist")
    sdk = bosdyn.client.create_standard_sdk("spot_fetch", None, address.certificate or None)
    robot = sdk.create_robot(address.host)
    robot.update_secure_channel_port(address.port)
    try:
        _authenticate(robot, credentials)
    except PayloadNotAuthorizedError:
        raise LinkError("the payload is not authorized; do that on Spot's admin page") from None
    except InvalidPayloadCredentialsError:
        raise InputError("the robot does not know the payload's GUID and secret") from None
    except InvalidLoginError:
        raise InputError("the robot refused the username or the password; correct them") from None
    except TemporarilyLockedOutError:
        raise InputError("too many logins have failed; wait a minute and start again") from None
    except Error as error:
        raise LinkError(
            f"cannot reach the robot at {address.host}:{address.port} ({type(error).__name__}); "
            "check the address and the network, and that it has booted"
        ) from None
    return robot


def _authenticate(robot: Any, credentials: Credentials) -> None:
    pair = credentials.username, credentials.password
    if not credentials.payload_file:
        robot.authenticate(*pair, timeout=_LOGIN_DEADLINE_S)
        return
    # The SDK's own method would wait for ever for a payload to be authorized.
    payloads = robot.ensure_client(PayloadRegistrationClient.default_service_name)
    robot.update_user_token(payloads.get_payload_auth_token(*pair, timeout=_LOGIN_DEADLINE_S))


def wrapper_class() -> Any:
    try:
        from spot_wrapper.wrapper import SpotWrapper
    except ImportError as error:
        raise InputError(
            f"cannot import spot_wrapper ({error}); add its checkout to PYTHONPATH"
        ) from error
    if not hasattr(SpotWrapper, "yieldLease"):
        raise InputError("this spot_wrapper is the old one that spot_ros pins; use the current one")
    return SpotWrapper


def start_wrapper(kind: Any, address: Address, credentials: Credentials) -> Any:
    log_in(address, credentials).shutdown()
    starting = in_background(
        lambda: kind(
            username=credentials.username,
            password=credentials.password,
            hostname=address.host,
            port=address.port,
            robot_name="",
            logger=logging.getLogger("spot_wrapper"),
            start_estop=False,  # or power_on would replace the e-stop of whoever stands by
            continually_try_stand=False,
            payload_credentials_file=credentials.payload_file or None,
            cert_resource_glob=address.certificate or None,
        )
    )
    with sdk_errors("time sync"):
        wrapper = await_reply(starting, _WRAPPER_S, "start spot_wrapper")
    if not wrapper.is_valid:
        raise InputError("spot_wrapper could not start; see its log")
    return wrapper
