"""The stop latch. Every command to the base, the arm, the gripper and the dock passes it."""

import contextlib
import json
import time
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Literal

from spot_fetch.errors import InputError, Reason
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Array
from spot_fetch.robot.protocol import Robot, RobotError, RobotState
from spot_fetch.safety.arm_retract import ArmRetractor
from spot_fetch.settings import Settings, load

MAX_REASON_CHARS = 300
_ZERO_TRIES = 5  # by then the last velocity has run out
_SHUT_DOWN_S = 10.0  # of wall time; roslaunch waits for 15 s


class Stop(IntEnum):
    """The kinds of stop, from the weakest to the strongest."""

    NONE = 0
    SOFT = 1
    GENTLE = 2  # e-stop: sit, then cut motor power
    HARD = 3  # e-stop: cut motor power at once


class Latch(Settings):
    """The stop as it is stored on disk."""

    version: Literal[1] = 1
    stop: Stop = Stop.NONE
    reason: str = ""


class StopGate:
    """The only way to the robot. It refuses commands while a stop is latched."""

    def __init__(self, robot: Robot, file: Path, warn: Callable[[str], object]) -> None:
        self._robot, self._file, self._warn = robot, file, warn
        self._zeros_owed, self._refusal, self._tether = 0, "", ArmRetractor(robot)
        self.is_halt = False  # a soft stop that may end by itself. One read from disk never does
        try:
            self.latch = load(Latch, file) if file.exists() else Latch()
        except InputError as error:
            self.latch = Latch(stop=Stop.SOFT, reason=f"the saved stop is unreadable ({error})")
        if self.latch.stop:
            self._tether.withdraw()

    @property
    def robot(self) -> Robot:
        """The robot, unless a stop is latched."""
        self._refuse_if_stopped()
        return self._robot

    @property
    def tether(self) -> ArmRetractor:
        """For moves that reach out, unless a stop is latched."""
        self._refuse_if_stopped()
        return self._tether

    def stop(self, stop: Stop, reason: str) -> None:
        """Latch a stop, unless one as strong is latched. It holds even with the link down."""
        if stop <= self.latch.stop and not self.is_halt:
            return
        self.is_halt = False
        self.latch = Latch(stop=stop, reason=reason[:MAX_REASON_CHARS])
        self._tether.withdraw()  # after an e-stop, once Spot stands again
        # The robot comes before the disk, and no refusal keeps the next step from being tried.
        with contextlib.suppress(RobotError):
            self._robot.stop() if stop == Stop.SOFT else self._robot.let_go()
        if stop != Stop.SOFT:
            with contextlib.suppress(RobotError):
                self._assert_estop()
        self._save()

    def halt(self, reason: str) -> None:
        """A soft stop that `resume` may end, unless any other stop comes before or during it."""
        if not self.latch.stop:
            self.stop(Stop.SOFT, reason)
            self.is_halt = True

    def resume(self) -> None:
        """End a halt. It does nothing to any other stop."""
        if self.is_halt:
            self.latch, self.is_halt = Latch(), False
            self._save()

    def release(self) -> None:
        """Clear the stop. Only a person's reset may call this."""
        self._robot.estop("clear")
        self.latch, self.is_halt = Latch(), False
        self._save()

    def walk(self, twist: Array) -> None:
        """Zeros are sent until one is taken, and no longer, since any velocity interrupts a sit.

        It may run on a thread of its own.
        """
        moving = bool(twist.any()) and not (self.latch.stop or self._tether.withdrawing)
        if not (moving or self._zeros_owed):
            return
        self._zeros_owed = _ZERO_TRIES if moving else self._zeros_owed - 1
        try:
            self._robot.walk(twist * moving)
            self._zeros_owed, self._refusal = self._zeros_owed if moving else 0, ""
        except RobotError as error:  # the follower notices a robot that does not move
            if moving and str(error) != self._refusal:
                self._warn(f"Spot does not walk: {error}")
            self._refusal = str(error)
        if moving and self.latch.stop == Stop.SOFT:  # it may have arrived after the stop
            with contextlib.suppress(RobotError):
                self._robot.stop()

    def enforce(self, state: RobotState) -> None:
        """Take the robot a step toward what the latch demands. Call with each new state."""
        if state.estopped and self.latch.stop < Stop.GENTLE:
            self.stop(Stop.GENTLE, "the robot's own e-stop is engaged")
        elif self.latch.stop >= Stop.GENTLE and not state.estopped:
            self._assert_estop()
        elif state.fault and (self.is_halt or not self.latch.stop):
            self.stop(Stop.SOFT, state.fault)
        elif self.latch.stop == Stop.SOFT and state.posture == "standing":
            self._settle(state)
        self._tether.step(state, self.latch.stop <= Stop.SOFT)

    def shut_down(self) -> None:
        """Sit the robot if it is ours, and give it up. This stop is not saved."""
        self.is_halt = False
        if not self.latch.stop:
            self.latch = Latch(stop=Stop.SOFT, reason="the stack is shutting down")
        deadline_s = time.monotonic() + _SHUT_DOWN_S
        try:
            if (state := self._robot.state()).has_control and state.posture != "sitting":
                self._robot.stop()
                self._tether.withdraw()
            while (
                state.has_control and state.posture != "sitting" and time.monotonic() < deadline_s
            ):
                self.enforce(state)
                time.sleep(0.1)
                state = self._robot.state()
            self._robot.close()
        except RobotError as error:
            self._warn(f"could not sit the robot and release it: {error}")

    def _settle(self, state: RobotState) -> None:
        """Sitting with the arm out would lower it onto whatever it reaches over."""
        if not state.has_control:
            self._robot.set_control(True)
        elif not (self._tether.withdrawing or state.arm_moving):
            self._robot.sit()

    def _refuse_if_stopped(self) -> None:
        if self.latch.stop:
            raise RobotError(f"Spot is stopped: {self.latch.reason}", code=Reason.STOPPED)

    def _assert_estop(self) -> None:
        self._robot.estop("cut" if self.latch.stop == Stop.HARD else "settle")

    def _save(self) -> None:
        try:
            write_atomically(self._file, json.dumps(self.latch.model_dump(), ensure_ascii=False))
        except InputError as error:
            self._warn(f"the stop latch will not survive a restart: {error}")
