"""What makes Spot sit and power off when it no longer hears this computer."""

import contextlib
import logging
from typing import Any

from bosdyn.api.keepalive import keepalive_pb2
from bosdyn.client.error_callback_result import ErrorCallbackResult
from bosdyn.client.estop import EstopClient, EstopEndpoint, EstopKeepAlive
from bosdyn.client.keepalive import KeepaliveClient, Policy, PolicyKeepalive

from spot_fetch.robot.calls import in_background
from spot_fetch.robot.protocol import EstopLevel, RobotError
from spot_fetch.robot.spot.convert import seconds
from spot_fetch.robot.spot.login import sdk_errors
from spot_fetch.robot.spot.session import DEADLINE_S, Session, other_estops

_NAME = "spot_fetch"
_CHECK_IN_S = 1.0
_SET_UP_S = 3.0


class EstopButton:
    """Our e-stop endpoint. It is not the wrapper's, which has the same name for all its users."""

    def __init__(self, session: Session, timeout_s: float) -> None:
        self._session, self._timeout_s = session, timeout_s
        self._kept: Any = None

    @property
    def is_registered(self) -> bool:
        return self._kept is not None

    def register(self) -> str:
        """Returns why there is no endpoint, if so. Registering would forget everyone else's."""
        session = self._session
        if self._kept is not None:
            return ""
        if others := session.wait("e-stop status", lambda: other_estops(session.sdk)):
            return f"'{others[0]}' holds the e-stop"
        if session.wait("power state", session.wrapper.check_is_powered_on):
            return "the motors were already on"
        self._kept = session.wait("register the e-stop", self._set_up, _SET_UP_S)
        return ""

    def press(self, level: EstopLevel) -> bool:
        """Whether the robot took it."""
        if (kept := self._kept) is None:
            return False
        call = {"clear": kept.allow, "settle": kept.settle_then_cut, "cut": kept.stop}[level]
        try:
            self._session.wait("e-stop", call)
        except RobotError:
            if level == "clear":  # someone may have replaced it
                self._forget()
            return False
        return True

    def close(self) -> None:
        """Cut motor power, and leave the e-stop to whoever comes next."""
        if (kept := self._kept) is not None:
            self.press("cut")
            self._forget()
            with contextlib.suppress(RobotError):
                self._session.wait("give up the e-stop", kept.endpoint.deregister)

    def _set_up(self) -> Any:
        endpoint = EstopEndpoint(self._session.client(EstopClient), _NAME, self._timeout_s)
        endpoint.force_simple_setup()
        return EstopKeepAlive(endpoint, DEADLINE_S, _CHECK_IN_S)

    def _forget(self) -> None:
        in_background(self._kept.shutdown)
        self._kept = None


class MotorsOffPolicy:
    """Needs no e-stop endpoint. It ends with the lease, so it never stops the next driver."""

    def __init__(self, session: Session, timeout_s: float) -> None:
        self._session, self._timeout_s = session, timeout_s
        self._kept: Any = None

    def start(self) -> None:
        """For the present lease, unless that is done."""
        if self._kept is not None:
            return
        policy = Policy()
        policy.name = _NAME
        policy.add_controlled_motors_off_action(self._timeout_s)
        policy.add_associated_lease(self._session.sdk.lease_wallet.get_lease())
        with sdk_errors("add a keepalive policy"):
            client = self._session.client(KeepaliveClient)
        log = logging.getLogger("bosdyn.keepalive")
        kept = PolicyKeepalive(client, policy, DEADLINE_S, _CHECK_IN_S, log)
        kept.keepalive_error_callback = lambda _: ErrorCallbackResult.RESUME_NORMAL_OPERATION
        self._kept = self._session.wait("add a keepalive policy", kept.__enter__)

    def end(self) -> None:
        """The robot removes the policy itself, once the lease has another owner or none."""
        if self._kept is not None:
            in_background(self._kept.shutdown)
            self._kept = None


def motors_off_policies(status: Any) -> dict[str, bool]:
    """From a GetStatus reply: each policy that can stop the motors, and whether it has lapsed."""
    now_s, found = seconds(status.header.response_timestamp), {}
    acting = keepalive_pb2.GetStatusResponse.POLICY_CONTROL_ACTION_MOTORS_OFF
    for live in status.status:
        actions = [one for one in live.policy.actions if one.HasField("controlled_motors_off")]
        if actions:
            overdue = now_s - seconds(live.last_checkin) > min(seconds(a.after) for a in actions)
            name = f"'{live.policy.name}' of {live.client_name or 'an unnamed client'}"
            found[name] = overdue and acting in status.active_control_actions
    return found


def lapse_remedy(name: str) -> str:
    return (
        f"the keepalive policy {name} has lapsed and keeps the motors off; "
        "connect that client again and sign out properly, or restart Spot"
    )
