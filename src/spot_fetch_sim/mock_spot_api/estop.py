"""E-stop endpoints, which must keep checking in for the motors to stay on."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bosdyn.api import estop_pb2

from spot_fetch.robot.protocol import EstopLevel
from spot_fetch_sim.robot.twin_robot import TwinRobot

_CUT = estop_pb2.ESTOP_LEVEL_CUT
_SETTLE = estop_pb2.ESTOP_LEVEL_SETTLE_THEN_CUT
_NONE = estop_pb2.ESTOP_LEVEL_NONE
_LEVELS: dict[int, EstopLevel] = {_CUT: "cut", _SETTLE: "settle", _NONE: "clear"}
_CUT_AFTER_S = 3.5  # of a lapse


@dataclass
class _Registered:
    endpoint: Any
    heard_s: float
    level: int = _CUT
    challenge: int = 0


class Estops:
    def __init__(self, robot: TwinRobot, wall_s: Callable[[], float]) -> None:
        self._robot, self._wall_s = robot, wall_s
        self._config = estop_pb2.EstopConfig(unique_id="0")
        self._registered: dict[str, _Registered] = {}  # by role

    def level(self) -> int:
        """With no endpoint configured the robot may run, as it may from release 3.3."""
        roles = (endpoint.role for endpoint in self._config.endpoints)
        return min((self._level_of(self._registered.get(role)) for role in roles), default=_NONE)

    def lapsed(self) -> bool:
        """Whether an endpoint has fallen silent, which the robot takes for a lost link."""
        return any(self._lapse_s(known) > 0 for known in self._registered.values())

    def enforce(self) -> None:
        """A lapse is no e-stop, but it turns the motors off too."""
        self._robot.estop(_LEVELS[self.level()])
        if any(self._lapse_s(known) > _CUT_AFTER_S for known in self._registered.values()):
            self._robot.cut_power()

    def get_estop_config(self, request: Any, response: Any) -> None:
        response.active_config.CopyFrom(self._config)

    def set_estop_config(self, request: Any, response: Any) -> None:
        if self._robot.motors_on:
            response.status = response.STATUS_MOTORS_ON
        elif request.target_config_id != self._config.unique_id:
            response.status = response.STATUS_INVALID_ID
        else:
            self._config.CopyFrom(request.config)
            for part in (self._config, *self._config.endpoints):
                part.unique_id = secrets.token_hex(4)
            response.status, self._registered = response.STATUS_SUCCESS, {}
        response.active_config.CopyFrom(self._config)

    def register_estop_endpoint(self, request: Any, response: Any) -> None:
        role = request.new_endpoint.role
        if request.target_config_id != self._config.unique_id:
            response.status = response.STATUS_CONFIG_MISMATCH
        elif all(endpoint.role != role for endpoint in self._config.endpoints):
            response.status = response.STATUS_ENDPOINT_MISMATCH
        else:
            endpoint = response.new_endpoint
            endpoint.CopyFrom(request.new_endpoint)
            response.status, endpoint.unique_id = response.STATUS_SUCCESS, secrets.token_hex(4)
            self._registered[role] = _Registered(endpoint, self._wall_s())

    def deregister_estop_endpoint(self, request: Any, response: Any) -> None:
        known = self._registered.get(request.target_endpoint.role)
        if self._robot.motors_on:
            response.status = response.STATUS_MOTORS_ON
        elif known is None or known.endpoint.unique_id != request.target_endpoint.unique_id:
            response.status = response.STATUS_ENDPOINT_MISMATCH
        else:
            response.status = response.STATUS_SUCCESS
            del self._registered[known.endpoint.role]

    def estop_check_in(self, request: Any, response: Any) -> None:
        known = self._registered.get(request.endpoint.role)
        if known is None or known.endpoint.unique_id != request.endpoint.unique_id:
            response.status = response.STATUS_ENDPOINT_UNKNOWN
            return
        response.status = response.STATUS_INCORRECT_CHALLENGE_RESPONSE
        if known.challenge and request.response == known.challenge ^ (2**64 - 1):
            response.status, known.heard_s = response.STATUS_OK, self._wall_s()
            known.level = request.stop_level if request.stop_level in _LEVELS else _CUT
        response.challenge = known.challenge = secrets.randbits(63) + 1

    def get_estop_system_status(self, _request: Any, response: Any) -> None:
        response.status.stop_level = self.level()
        for known in self._registered.values():
            status = response.status.endpoints.add(endpoint=known.endpoint, stop_level=known.level)
            silent_s = self._wall_s() - known.heard_s
            status.time_since_valid_response.FromNanoseconds(round(silent_s * 1e9))

    def _lapse_s(self, known: _Registered) -> float:
        return float(self._wall_s() - known.heard_s - known.endpoint.timeout.ToNanoseconds() * 1e-9)

    def _level_of(self, known: _Registered | None) -> int:
        return _CUT if known is None else known.level
