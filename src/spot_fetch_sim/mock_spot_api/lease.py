"""Who may command the robot."""

import secrets
from collections.abc import Callable
from typing import Any

from bosdyn.api import lease_pb2

from spot_fetch_sim.robot.twin_robot import TwinRobot

_STALE_S = 6.0


class Leases:
    def __init__(self, robot: TwinRobot, wall_s: Callable[[], float]) -> None:
        self._robot, self._wall_s = robot, wall_s
        self._latest = lease_pb2.Lease(resource="body", epoch=secrets.token_hex(4), sequence=[0])
        self._owner, self._used_s = "", 0.0
        robot.has_control = False

    def use(self, lease: Any, result: Any) -> bool:
        """Whether a command with this lease may run. It then outdates all earlier ones."""
        result.status = result.STATUS_OK
        if not lease.sequence:
            result.status = result.STATUS_INVALID_LEASE
        elif lease.epoch != self._latest.epoch:
            result.status = result.STATUS_WRONG_EPOCH
        elif list(lease.sequence) < list(self._latest.sequence)[: len(lease.sequence)]:
            result.status = result.STATUS_OLDER
        elif not self._owner or lease.sequence[0] != self._latest.sequence[0]:
            result.status = result.STATUS_REVOKED
        else:
            self._latest.sequence[:] = max(list(lease.sequence), list(self._latest.sequence))
            self._used_s = self._wall_s()
        result.owner.client_name = self._owner
        result.attempted_lease.CopyFrom(lease)
        result.latest_known_lease.CopyFrom(self._latest)
        return bool(result.status == result.STATUS_OK)

    def owns(self, lease: Any) -> bool:
        return bool(self._owner and lease.sequence[:1] == self._latest.sequence[:1])

    def acquire_lease(self, request: Any, response: Any) -> None:
        if self._owner and not self._stale():
            response.status = response.STATUS_RESOURCE_ALREADY_CLAIMED
            response.lease_owner.client_name = self._owner
        else:
            self.take_lease(request, response)

    def take_lease(self, request: Any, response: Any) -> None:
        self._latest.sequence[:] = [self._latest.sequence[0] + 1]
        self._owner, self._used_s = request.header.client_name, self._wall_s()
        self._robot.has_control = True
        response.status, response.lease_owner.client_name = response.STATUS_OK, self._owner
        response.lease.CopyFrom(self._latest)

    def retain_lease(self, request: Any, response: Any) -> None:
        self.use(request.lease, response.lease_use_result)

    def return_lease(self, request: Any, response: Any) -> None:
        if self.owns(request.lease):
            response.status, self._owner, self._robot.has_control = response.STATUS_OK, "", False
        else:
            response.status = response.STATUS_NOT_ACTIVE_LEASE

    def list_leases(self, _request: Any, response: Any) -> None:
        body = response.resources.add(resource="body", lease=self._latest, is_stale=self._stale())
        body.lease_owner.client_name = self._owner

    def _stale(self) -> bool:
        return self._wall_s() - self._used_s > _STALE_S
