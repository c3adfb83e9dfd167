"""Keepalive policies, which turn the motors off when their client falls silent."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spot_fetch.robot.spot.convert import seconds
from spot_fetch_sim.mock_spot_api.lease import Leases
from spot_fetch_sim.mock_spot_api.session import Session


@dataclass
class _Live:
    policy: Any
    client: str
    heard_s: float


class Policies:
    def __init__(self, session: Session, leases: Leases, wall_s: Callable[[], float]) -> None:
        self._session, self._leases, self._wall_s = session, leases, wall_s
        self._ids, self._added = itertools.count(1), dict[int, _Live]()

    def lapsed(self) -> bool:
        return any(
            action.HasField("controlled_motors_off")
            and self._wall_s() - live.heard_s > seconds(action.after)
            for live in self._live().values()
            for action in live.policy.actions
        )

    def modify_policy(self, request: Any, response: Any) -> None:
        response.status = response.STATUS_OK
        if not set(request.policy_ids_to_remove) <= set(self._live()):
            response.status = response.STATUS_INVALID_POLICY_ID
        elif not all(map(self._leases.owns, request.to_add.associated_leases)):
            response.status = response.STATUS_INVALID_LEASE
        else:
            for policy_id in request.policy_ids_to_remove:
                del self._added[policy_id]
            if request.HasField("to_add"):
                response.added_policy.policy_id = policy_id = next(self._ids)
                client = request.header.client_name
                self._added[policy_id] = _Live(request.to_add, client, self._wall_s())

    def check_in(self, request: Any, response: Any) -> None:
        response.status = response.STATUS_INVALID_POLICY_ID
        if live := self._live().get(request.policy_id):
            response.status, live.heard_s = response.STATUS_OK, self._wall_s()

    def get_status(self, _request: Any, response: Any) -> None:
        for policy_id, live in self._live().items():
            told = response.status.add(policy_id=policy_id, policy=live.policy)
            silent_ns = round((self._wall_s() - live.heard_s) * 1e9)
            told.last_checkin.FromNanoseconds(self._session.clock_ns() - silent_ns)
            told.client_name = live.client
        if self.lapsed():
            response.active_control_actions.append(response.POLICY_CONTROL_ACTION_MOTORS_OFF)

    def _live(self) -> dict[int, _Live]:
        """A policy ends with the lease that it is tied to."""
        self._added = {
            policy_id: live
            for policy_id, live in self._added.items()
            if all(map(self._leases.owns, live.policy.associated_leases))
        }
        return self._added
