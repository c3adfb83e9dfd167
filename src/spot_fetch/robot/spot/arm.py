"""Commands to the real arm, and whether they have ended.

The wrapper's own arm methods power on and stand the robot, wait with no timeout and hide failures,
so none of them is used.
"""

from typing import Any

from bosdyn.api.basic_command_pb2 import RobotCommandFeedbackStatus
from bosdyn.client.robot_command import RobotCommandBuilder, RobotCommandClient

from spot_fetch.geometry import Array, to_quaternion
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.session import Session

_MAX_JOINT_RADPS = 2.5
_SHORTEST_S = 0.05


class SpotArm:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._running: dict[str, int] = {}  # the latest command to the arm, and to the gripper

    def move_joints(self, joints_rad: Array, duration_s: float) -> None:
        if not kinematics.within_limits(joints_rad):
            raise RobotError("a joint target is out of range")
        times_s = [max(duration_s, _SHORTEST_S)]
        command = RobotCommandBuilder.arm_joint_move_helper(
            [joints_rad.tolist()], times_s, max_vel=_MAX_JOINT_RADPS
        )
        self._send("arm", command)

    def move_hand(self, target: Array, frame: str, duration_s: float) -> None:
        x, y, z, w = to_quaternion(target)
        pose = (*target[:3, 3].tolist(), w, x, y, z)
        duration_s = max(duration_s, _SHORTEST_S)
        self._send("arm", RobotCommandBuilder.arm_pose_command(*pose, frame, duration_s))

    def stow(self) -> None:
        self._send("arm", RobotCommandBuilder.arm_stow_command())

    def set_gripper(self, opened: bool) -> None:
        build = RobotCommandBuilder
        command = build.claw_gripper_open_command if opened else build.claw_gripper_close_command
        self._send("gripper", command())

    def moving(self) -> bool:
        """A move that stalls has ended too. Whoever asked for it checks where the hand is."""
        for part, command_id in list(self._running.items()):
            reply = self._session.ask(RobotCommandClient, "robot_command_feedback", command_id)
            feedback = getattr(reply.feedback.synchronized_feedback, f"{part}_command_feedback")
            if not _in_progress(feedback):
                del self._running[part]
        return bool(self._running)

    def _send(self, part: str, command: Any) -> None:
        session = self._session
        self._running[part] = session.command(
            f"move the {part}", lambda: session.wrapper.robot_command(command)
        )


def _in_progress(feedback: Any) -> bool:
    details = [value for field, value in feedback.ListFields() if field.message_type]
    return feedback.status == RobotCommandFeedbackStatus.STATUS_PROCESSING and all(
        detail.status in (detail.STATUS_UNKNOWN, detail.STATUS_IN_PROGRESS) for detail in details
    )
