"""Whether an item may be carried, which decides what a lost link does to it."""

from typing import Any

from bosdyn.api.robot_state_pb2 import ManipulatorState

from spot_fetch_sim.robot.arm import TwinArm

_NOT_CARRIABLE = ManipulatorState.CARRY_STATE_NOT_CARRIABLE


class Carrying:
    def __init__(self, arm: TwinArm) -> None:
        self._arm, self.state = arm, _NOT_CARRIABLE

    def step(self, link_lost: bool) -> None:
        if self._arm.held is None:
            self.state = _NOT_CARRIABLE
        elif link_lost and self.state == _NOT_CARRIABLE:
            self._arm.lose_item()

    def override_grasp(self, request: Any, _response: Any) -> None:
        self.state = request.carry_state_override.override_request or self.state
