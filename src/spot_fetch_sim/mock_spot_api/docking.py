"""The dock."""

from collections.abc import Callable
from typing import Any

from bosdyn.api.docking import docking_pb2

from spot_fetch_sim.mock_spot_api.lease import Leases
from spot_fetch_sim.robot.twin_robot import TwinRobot

DOCK_ID = 520


class Docking:
    def __init__(
        self, robot: TwinRobot, leases: Leases, take_legs: Callable[[], Callable[[], int]]
    ) -> None:
        """`take_legs` starts a command. Its result tells the id, or 0 once it is replaced."""
        self._robot, self._leases, self._take_legs = robot, leases, take_legs
        self._current: Callable[[], int] = lambda: 0
        self._misaligned = False
        self.misses = 0  # how many tries are still to end misaligned

    def docking_command(self, request: Any, response: Any) -> None:
        robot, undock = self._robot, request.prep_pose_behavior == docking_pb2.PREP_POSE_UNDOCK
        docks = not undock and request.prep_pose_behavior != docking_pb2.PREP_POSE_ONLY_POSE
        if not self._leases.use(request.lease, response.lease_use_result):
            response.status = response.STATUS_ERROR_LEASE
        elif not robot.motors_on:
            response.status = response.STATUS_ERROR_NOT_AVAILABLE
        elif undock and not robot.docked:
            response.status = response.STATUS_ERROR_NOT_DOCKED
        elif docks and robot.arm.holding_flag:
            response.status = response.STATUS_ERROR_GRIPPER_HOLDING_ITEM
        elif not undock and not (request.docking_station_id == DOCK_ID and robot.sees_dock()):
            response.status = response.STATUS_ERROR_DOCK_NOT_FOUND
        else:
            self._misaligned = docks and self.misses > 0
            self.misses -= self._misaligned
            robot.dock() if docks and not self._misaligned else robot.stand()
            self._current = self._take_legs()
            response.status, response.docking_command_id = response.STATUS_OK, self._current()

    def docking_command_feedback(self, request: Any, response: Any) -> None:
        response.lease_use_result.status = response.lease_use_result.STATUS_OK
        if self._current() != request.docking_command_id:
            response.status = response.STATUS_OLD_DOCKING_COMMAND
        elif self._misaligned:
            response.status = response.STATUS_MISALIGNED
        elif self._robot.base.posture == "changing":
            response.status = response.STATUS_IN_PROGRESS
        else:
            docked = self._robot.docked
            response.status = response.STATUS_DOCKED if docked else response.STATUS_AT_PREP_POSE

    def get_docking_state(self, _request: Any, response: Any) -> None:
        state, docked = response.dock_state, self._robot.docked
        state.status = state.DOCK_STATUS_DOCKED if docked else state.DOCK_STATUS_UNDOCKED
