"""The `spot_ros` back end: a real Spot whose spot_ros driver is running."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from std_srvs.srv import Trigger

from spot_fetch.errors import InputError, TaskError
from spot_fetch.geometry import Array
from spot_fetch.robot.calls import SlowSteps, await_reply
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import EstopLevel, LinkError, RobotError, RobotState, posture_at
from spot_fetch.ros.driver.topics import TopicRobot
from spot_fetch.ros.node import latest
from spot_fetch.ros.services import ServiceClient

_DRIVER_DEADLINE_S = 0.8
_SLOW_S = 30.0
_ESTOP_SERVICES = {"clear": "release", "settle": "gentle", "cut": "hard"}


def _spot_msgs() -> Any:
    try:
        import spot_msgs.msg
        import spot_msgs.srv
    except ImportError as error:
        raise InputError("cannot import spot_msgs; source the workspace of spot_ros") from error
    return spot_msgs


class SpotRosRobot(TopicRobot):
    def __init__(self, profile: Profile) -> None:
        messages, self._posed_stand = _spot_msgs().msg, _spot_msgs().srv.PosedStand
        super().__init__(profile)
        status = f"{self.driver.namespace}/status"
        self._batteries = latest(f"{status}/battery_states", messages.BatteryStateArray)
        self._estops = latest(f"{status}/estop", messages.EStopStateArray)
        self._power = latest(f"{status}/power_state", messages.PowerState)
        self._slow_steps, self._claimed = SlowSteps(), False

    def state(self) -> RobotState:
        state = self._locate()
        for stream in (self._batteries, self._estops, self._power):
            if stream.age_s() > 2:
                raise LinkError(f"the driver does not publish {stream.topic}")
        power, batteries = self._power.get(), self._batteries.get().battery_states
        motors_on = power.motor_power_state == power.STATE_ON
        return replace(
            state,
            posture=posture_at(state.body_height_m) if motors_on else "sitting",
            motors_on=motors_on,
            estopped=any(s.state == s.STATE_ESTOPPED for s in self._estops.get().estop_states),
            docked=power.shore_power_state == power.STATE_ON_SHORE_POWER,
            battery_percent=min((b.charge_percentage for b in batteries), default=math.nan),
            fault=self._slow_steps.failure,
        )

    def walk(self, twist: Array) -> None:
        self._send(twist)

    def stop(self) -> None:
        self._interrupt("stop")

    def stand(self) -> None:
        state = self.state()
        if state.estopped:  # the driver's power_on would discard the e-stop
            raise RobotError("the robot is e-stopped")
        self._slow_steps.start(self._rise(state))

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        fields = height_m, 0.0, math.degrees(pitch_rad), math.degrees(roll_rad)  # yaw is second
        self._call("posed_stand", kind=self._posed_stand, fields=fields)

    def sit(self) -> None:
        self._interrupt("sit")

    def estop(self, level: EstopLevel) -> None:
        self._slow_steps.failure = ""
        if level == "clear" and not self.state().estopped:
            return  # the driver refuses while it has no endpoint
        try:
            self._interrupt(f"estop/{_ESTOP_SERVICES[level]}")
        except RobotError:
            if level == "clear":
                raise
            self._call("power_off")  # it has none if it claimed a robot that was already on

    def close(self) -> None:
        """The driver keeps its lease and its e-stop."""
        self._slow_steps.call_off()

    def _rise(self, state: RobotState) -> Iterator[None]:
        steps = ["undock", "stand"] if state.docked else ["stand"]
        if not state.motors_on:
            steps = ["power_on", *steps] if self._claimed else ["claim", "power_on", *steps]
        for step in steps:
            yield
            try:
                self._call(step, _SLOW_S)
            except RobotError:
                if step != "claim":  # a second claim fails; a taken lease fails the next step too
                    raise
        self._claimed = True

    def _interrupt(self, service: str) -> None:
        self._slow_steps.call_off()
        self._call(service)

    def _call(
        self,
        service: str,
        deadline_s: float = _DRIVER_DEADLINE_S,
        kind: Any = Trigger,
        fields: Sequence[float] = (),
    ) -> None:
        reply = ServiceClient(f"{self.driver.namespace}/{service}", kind).send(*fields)
        try:
            await_reply(reply, deadline_s, service)
        except TaskError as error:
            raise RobotError(f"the driver's {service} failed: {error}") from error
