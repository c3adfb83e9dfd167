"""What Spot believes that it holds, which decides stowing, docking and what a lost link does."""

from typing import Any

from bosdyn.api.robot_state_pb2 import ManipulatorState

from spot_fetch.manipulation import kinematics
from spot_fetch_sim.robot.arm import TwinArm

_NOT_CARRIABLE = ManipulatorState.CARRY_STATE_NOT_CARRIABLE


class Carrying:
    def __init__(self, arm: TwinArm) -> None:
        self._arm, self.state = arm, _NOT_CARRIABLE

    @property
    def may_stow(self) -> bool:
        stowable = self.state == ManipulatorState.CARRY_STATE_CARRIABLE_AND_STOWABLE
        return stowable or not self._arm.holding_flag

    def step(self, link_lost: bool) -> None:
        if not self._arm.holding_flag:
            self.state = _NOT_CARRIABLE
        elif link_lost and self.state == _NOT_CARRIABLE:
            self._arm.set_gripper(True)
            self._arm.move_joints(kinematics.STOWED_RAD, 1.0)

    def override_grasp(self, request: Any, _response: Any) -> None:
        override, carry = request.api_grasp_override, request.carry_state_override.override_request
        if override.override_request == override.OVERRIDE_NOT_HOLDING and carry:
            error = _response.header.error  # the parameter keeps its released name
            error.code = error.CODE_INVALID_REQUEST
            return
        if override.override_request:
            self._arm.holding_flag = override.override_request == override.OVERRIDE_HOLDING
        self.state = carry or self.state
