"""The robot's driver. No other node talks to the robot."""

import math
import threading
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import rospy
from geometry_msgs.msg import Twist
from pydantic import Field
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool, Trigger

from spot_fetch.errors import InputError
from spot_fetch.msg import SafetyStatus
from spot_fetch.nodes.safety import SafetySettings
from spot_fetch.robot.address import Address
from spot_fetch.robot.protocol import RobotError, RobotState, holds_item
from spot_fetch.robot.spot_settings import SpotSettings
from spot_fetch.ros.convert import matrix_from_pose, twist_from_message, xyz
from spot_fetch.ros.driver.backends import connect
from spot_fetch.ros.driver.camera_streams import CameraStreams
from spot_fetch.ros.driver.robot_reports import RobotReports
from spot_fetch.ros.driver.spot_senses import SpotSenses
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Node, latest, run
from spot_fetch.ros.robot_clients import WILL_RESUME_TOPIC
from spot_fetch.routine import BodyPose
from spot_fetch.safety.auto_resume import AutoResume, Decision, ResumeSettings
from spot_fetch.safety.stop_latch import Latch, Stop, StopGate
from spot_fetch.srv import GraspRay, Grip, MoveHand, MoveJoints, OpenGripper, PosedStand, SoftStop

_RATE_HZ = 20
_LOG_IN_S = 15.0
_MAX_WAY_BACK = 8
_GRASP_M = 1.8
_CATCH_UP_S = 0.5  # after a hold-up, resets are stale and safety's status is not yet in
_TOO_NEAR_TO_RESUME_M = 0.3  # Spot itself never comes so near, so they have come to look at it
_CARGO = "checkpoints/cargo"  # a parameter, so that it lasts exactly as long as the run


class InterfaceSettings(SpotSettings, Address, ResumeSettings):
    silence_s: float = Field(2.0, gt=0, description="Of the safety node, before a stop")
    link_s: float = Field(1.0, gt=0, description="Without the robot's state, before a stop")
    arm_slow_m: float = Field(1.0, ge=0, description="The arm slows within this of a person")
    arm_slowdown: float = Field(2.0, ge=1, description="How many times slower")


class SpotInterface:
    def __init__(self, node: Node) -> None:
        self._settings, self._profile = node.settings(InterfaceSettings), node.profile
        safety = node.settings(SafetySettings, of="safety")
        own = self._settings.within(safety.reaction_s)
        self._robot = connect(node.profile, lambda: node.settings(InterfaceSettings), own, safety)
        self._gate = gate = StopGate(self._robot, node.state_dir / "stop.json", rospy.logerr)
        if node.profile.start_stopped:
            gate.stop(Stop.SOFT, "Spot has just started; release it when the area is clear")
        self._state: RobotState | None = None
        self._polled_s = self._held_up_s = self._reset_s = math.nan
        self._resume, self._had_power = AutoResume(self._settings), False
        self._will_resume = rospy.Publisher(WILL_RESUME_TOPIC, Bool, queue_size=1, latch=True)
        self._unreached = 0.0, ""  # since when, and why
        self._announced, self._cargo = ("", False), rospy.get_param(_CARGO, False)
        self._safety = latest("spot/safety/status", SafetyStatus)
        self._reports = RobotReports(node.profile)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=5)
        legs: Loop = node
        if node.profile.backend == "spot":  # or a velocity would wait for the state's round trip
            legs = Loop(f"{node.name}/legs", 10, node.soft_stop)
            threading.Thread(target=legs.spin, daemon=True).start()
            self._senses = SpotSenses(node, cast(Any, self._robot), own, lambda: self._state)
        legs.subscribe("spot/cmd_vel", Twist, lambda m: gate.walk(twist_from_message(m)))
        for name, act in {
            "stand": self._stand,
            "sit": lambda: gate.robot.sit(),
            "dock": lambda: gate.robot.dock(),
            "stop": self._halt,
            "arm_stow": self._stow,
            "arm/withdraw": lambda: gate.tether.withdraw(),
            "gripper_open": lambda: gate.robot.set_gripper(True),
            "gripper_close": lambda: gate.robot.set_gripper(False),
            "estop/gentle": partial(gate.stop, Stop.GENTLE, "the e-stop was pressed"),
            "estop/hard": partial(gate.stop, Stop.HARD, "the hard e-stop was pressed"),
            "estop/release": self._release,
        }.items():
            node.service(f"spot/{name}", Trigger, partial(lambda act, _request: act(), act))
        node.service(
            "spot/soft_stop",
            SoftStop,
            lambda r: gate.stop(Stop.SOFT, r.reason or "a soft stop was asked for"),
        )
        node.service("spot/halt", SoftStop, lambda r: self._hiccup(r.reason or "a node asked"))
        node.service("spot/posed_stand", PosedStand, self._posed_stand)
        node.service("spot/yield_control", SetBool, self._yield_control)
        node.service("spot/set_cargo", SetBool, self._set_cargo)
        node.service("spot/arm/joints", MoveJoints, self._move_joints)
        node.service("spot/arm/reach", MoveJoints, self._reach)
        node.service("spot/arm/pose", MoveHand, self._move_hand)
        node.service("spot/gripper_grip", Grip, self._grip)
        node.service("spot/gripper_open_to", OpenGripper, self._open_to)
        node.service("spot/arm/grasp", GraspRay, self._grasp)
        node.every(1 / _RATE_HZ, self._poll)
        node.every(0.1, self._report)
        self._cameras = CameraStreams(node, self._robot, lambda: self._state)
        if node.profile.backend != "sim":  # the twin ends together with the stack
            rospy.on_shutdown(gate.shut_down)

    def _release(self) -> None:
        self._gate.release()
        self._reset_s = rospy.get_time()

    def _hiccup(self, reason: str) -> None:
        if self._gate.latch.stop:
            return
        if self._resume.is_allowed(now_s := rospy.get_time()):
            self._gate.halt(reason)
            self._resume.begin(now_s)
            self._had_power = bool(self._state and self._state.motors_on)
        else:
            self._gate.stop(Stop.SOFT, reason)

    def _try_to_resume(self, state: RobotState | None) -> None:
        """`state` is None while the robot does not answer."""
        gate, safety = self._gate, self._safety
        is_well = (
            state is not None
            and safety.age_s() < _CATCH_UP_S
            and not safety.get().fault
            and safety.get().nearest_person_m > _TOO_NEAR_TO_RESUME_M
        )
        decision = self._resume.step(rospy.get_time(), is_well)
        # Only a person may decide to power the motors on again.
        if decision is Decision.GIVE_UP or (state and self._had_power and not state.motors_on):
            gate.stop(Stop.SOFT, gate.latch.reason)
        elif decision is Decision.WARN:
            self._say.publish("I am about to move again.")
        elif decision is Decision.RESUME:
            gate.resume()

    def _stand(self) -> None:
        self._gate.robot.set_control(True)
        self._gate.robot.stand()

    def _posed_stand(self, request: Any) -> None:
        body = BodyPose(request.height_m, request.roll_rad, request.pitch_rad).checked()
        robot, state = self._gate.robot, self._state
        if state is None or state.posture != "standing" or not state.arm_stowed:
            raise RobotError("Spot must stand, with its arm stowed")
        robot.posed_stand(*body)

    def _halt(self) -> None:
        self._robot.stop()
        if not self._gate.latch.stop:
            self._gate.tether.release()

    def _yield_control(self, request: Any) -> None:
        self._gate.robot.set_control(not request.data)
        self._gate.tether.release()

    def _stow(self) -> None:
        self._gate.robot.stow_arm(self._slowed_s(1.0))
        self._gate.tether.release()

    def _grip(self, request: Any) -> None:
        if not 0 < request.force_n < math.inf:
            raise InputError("the force must be above 0 N")
        self._gate.robot.set_gripper(False, request.force_n)

    def _open_to(self, request: Any) -> None:
        if not 0 < request.opening <= 1:
            raise InputError("the opening must be above 0, and at most 1")
        self._gate.robot.open_gripper(request.opening)

    def _grasp(self, request: Any) -> None:
        from_m, at_m, state = xyz(request.seen_from), xyz(request.item), self._state
        body_m = state.odom_from_body[:3, 3] if state else np.full(3, math.nan)
        if not all(math.dist(point_m, body_m) < _GRASP_M for point_m in (from_m, at_m)):
            raise InputError(f"both points must be within {_GRASP_M} m of the body")
        if not self._is_clear_of_people():
            raise RobotError("someone is too near for Spot's own grasp, which cannot be slowed")
        self._gate.robot.grasp(from_m, at_m, request.upright)
        self._gate.tether.release()

    def _is_clear_of_people(self) -> bool:
        safety, slow_m = self._safety, self._settings.arm_slow_m
        return bool(safety.age_s() < 1 and safety.get().nearest_person_m > slow_m)

    def _set_cargo(self, request: Any) -> None:
        if self._profile.has_arm:
            raise InputError("this robot's gripper tells what it holds")
        self._cargo = request.data
        rospy.set_param(_CARGO, request.data)

    def _slowed_s(self, duration_s: float) -> float:
        if not 0 <= duration_s <= 60:
            raise InputError("the duration must be 0 to 60 s")
        if self._is_clear_of_people():
            return duration_s
        return max(duration_s, 0.3) * self._settings.arm_slowdown

    def _move_joints(self, request: Any) -> None:
        duration_s = self._slowed_s(request.duration_s)
        self._gate.robot.move_joints(np.array(request.joints_rad), duration_s)
        self._gate.tether.release()

    def _reach(self, request: Any) -> None:
        self._gate.tether.reach(np.array(request.joints_rad), self._slowed_s(request.duration_s))

    def _move_hand(self, request: Any) -> None:
        frame, names = request.target.header.frame_id, self._profile.frames
        if frame not in (names.body, names.odom):
            raise InputError(f"the frame must be '{names.body}' or '{names.odom}'")
        if len(request.way_back) > (_MAX_WAY_BACK if frame == names.odom else 0):
            raise InputError(f"a way back has up to {_MAX_WAY_BACK} poses, in '{names.odom}'")
        target, *way = map(matrix_from_pose, (request.target.pose, *request.way_back))
        duration_s = self._slowed_s(request.duration_s)
        if way:
            self._gate.tether.move_hand(target, duration_s, way)
        else:
            self._gate.robot.move_hand(target, frame == names.odom, duration_s)
            self._gate.tether.release()

    def _poll(self) -> None:
        unheard_s = self._safety.age_s()  # read first, so that a hold-up in it shows below too
        polled_s, self._polled_s = self._polled_s, rospy.get_time()
        if abs(self._polled_s - polled_s) > self._settings.silence_s:  # never at first, being NaN
            self._held_up_s = self._polled_s
        if 0 <= self._polled_s - self._held_up_s < _CATCH_UP_S:
            if abs(self._reset_s - self._held_up_s) < 2 * _CATCH_UP_S:  # it ended a person's stop
                self._gate.stop(Stop.SOFT, "the node spot_interface was held up")
            self._hiccup("the node spot_interface was held up")
        elif self._settings.silence_s < unheard_s < math.inf:
            self._hiccup("the safety node is not responding")
        try:
            state = self._robot.state()
        except RobotError as error:
            if self._state and abs(rospy.get_time() - self._state.stamp_s) > self._settings.link_s:
                self._hiccup(str(error))
            if self._gate.is_halt:
                self._try_to_resume(None)
            self._unreached = self._unreached[0] or rospy.get_time(), str(error)
            raise
        holding = holds_item(state) if self._profile.has_arm else self._cargo
        self._state = replace(state, holding=holding)
        self._reports.motion(state)
        self._gate.enforce(state)
        if self._gate.is_halt:
            self._try_to_resume(state)

    def _report(self) -> None:
        latch, (since_s, trouble) = self._gate.latch, self._unreached
        if self._state is None and since_s and rospy.get_time() - since_s > _LOG_IN_S:
            latch = Latch(stop=Stop.SOFT, reason=trouble)  # so that the watch shows why
            self._reports.absence(latch)
        news = latch.reason, self._gate.is_halt
        self._will_resume.publish(self._gate.is_halt)
        if news != self._announced and self._say.get_num_connections():
            if self._gate.is_halt:
                self._say.publish(f"I have stopped: {latch.reason}. I may go on by myself.")
            elif latch.stop:
                self._say.publish(
                    f"I have stopped: {latch.reason}."
                    + (" I will stay until someone resets me." if self._announced[1] else "")
                )
            else:
                self._say.publish("I am back at work.")
            self._announced = news
        if self._state is not None:
            self._reports.status(self._state, latch)


def main() -> int:
    return run("spot_interface", _RATE_HZ, SpotInterface)
