"""One logged-in SpotWrapper, with a deadline and a check on every call."""

from collections.abc import Callable
from typing import Any

from bosdyn.client.estop import EstopClient
from bosdyn.client.lease import LeaseClient, LeaseNotOwnedByWallet, NoSuchLease

from spot_fetch.robot.calls import await_reply, in_background
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.convert import seconds
from spot_fetch.robot.spot.login import sdk_errors

DEADLINE_S = 0.8


def lease_owner(sdk_robot: Any) -> str:
    """Empty if the lease can be acquired."""
    leases = sdk_robot.ensure_client(LeaseClient.default_service_name)
    for resource in leases.list_leases(timeout=DEADLINE_S):
        if resource.resource == "body" and not resource.is_stale:
            return str(resource.lease_owner.client_name)
    return ""


def other_estops(sdk_robot: Any) -> list[str]:
    """The names of the endpoints that still check in. Two programs may use the same name."""
    estop = sdk_robot.ensure_client(EstopClient.default_service_name)
    return [
        status.endpoint.name
        for status in estop.get_status(timeout=DEADLINE_S).endpoints
        if seconds(status.time_since_valid_response) < seconds(status.endpoint.timeout)
    ]


def ask(sdk_robot: Any, client: Any, method: str, *arguments: Any) -> Any:
    with sdk_errors(method):
        call = getattr(sdk_robot.ensure_client(client.default_service_name), method)
        return call(*arguments, timeout=DEADLINE_S)


class Session:
    def __init__(self, wrapper: Any) -> None:
        self.wrapper = wrapper
        # Only the SDK's own clients take deadlines, and they must share the wrapper's lease.
        self.sdk = wrapper._robot

    @property
    def skew_s(self) -> float:
        """The difference between the robot's clock and this computer's."""
        return seconds(self.wrapper.time_skew)

    def has_lease(self) -> bool:
        try:
            self.sdk.lease_wallet.get_lease()
        except (NoSuchLease, LeaseNotOwnedByWallet):
            return False
        return True

    def client(self, kind: Any) -> Any:
        return self.sdk.ensure_client(kind.default_service_name)

    def ask(self, client: Any, method: str, *arguments: Any) -> Any:
        """One call of an SDK client, given by its class."""
        return ask(self.sdk, client, method, *arguments)

    def begin(self, client: Any, method: str, *arguments: Any) -> Callable[[], Any]:
        """As `ask`, but returns at once with a function that waits for the reply."""
        reply = ask(self.sdk, client, f"{method}_async", *arguments)

        def await_it() -> Any:
            with sdk_errors(method):
                return reply.result()

        return await_it

    def wait(self, what: str, call: Callable[[], Any], deadline_s: float = DEADLINE_S) -> Any:
        with sdk_errors(what):
            return await_reply(in_background(call), deadline_s, what)

    def command(self, what: str, call: Callable[[], Any], deadline_s: float = DEADLINE_S) -> Any:
        """For the wrapper's methods that return (ok, message, ...), which is always true."""
        reply = self.wait(what, call, deadline_s)
        if not reply[0]:
            raise RobotError(f"the robot refused '{what}': {reply[1]}")
        return reply[-1]
