"""A pick by the robot's own grasp service, which plans and moves the arm by itself."""

from spot_fetch import priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import transform
from spot_fetch.manipulation import kinematics, moves, poses
from spot_fetch.manipulation.arm import Arm
from spot_fetch.manipulation.picking import Pick
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import UPRIGHT
from spot_fetch.tasks import Task, sleep, wait_for

_LONGEST_S, _LIFT_S = 40.0, 0.6
_LIFT_M, _BACK_M = 0.06, 0.15


def pick_by_service(arm: Arm, item: Detection) -> Task[Detection]:
    """Spot's own moves are not checked against our points, and have no way back on a lost link."""
    pick = Pick(arm, item)
    yield from arm.set_gripper(True)
    yield from pick.look()
    measured = pick.estimate()
    yield from arm.grasp(arm.odom_from_hand()[:3, 3], measured.position_m, item.label in UPRIGHT)
    if (yield from wait_for(arm.now_s, lambda: not arm.moving(), _LONGEST_S)):
        if arm.holding():  # it closes with all its force
            yield from arm.grip(priors.gripper.force_for_n(item.label))
        elif poses.reaches_out(kinematics.forward(arm.joints_rad())):
            yield from moves.set_gripper(arm, True)
    lifted = transform((0, 0, _LIFT_M)) @ arm.odom_from_hand()
    back = transform(-_BACK_M * arm.odom_from_body()[:3, 0]) @ lifted
    if poses.reaches_out(kinematics.forward(arm.joints_rad())):
        yield from arm.move_hand(lifted, _LIFT_S, [back])
        yield from sleep(arm.now_s, _LIFT_S)
    yield from arm.withdraw()
    if not arm.holding():
        raise TaskError(f"Spot's own grasp missed the {item.label}", code=Reason.GRASP_FAILED)
    return measured.moved(arm.map_from_odom())
