"""Grasps from the true world: an operator's, and the twin's imitation of Spot's grasp service."""

import numpy as np

from spot_fetch import priors
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, apply, invert, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.manipulation.grasps import Grasp, grasps_of
from spot_fetch.perception.detection import Detection
from spot_fetch.tasks import Task
from spot_fetch_sim.robot.arm import TwinArm
from spot_fetch_sim.world.mujoco_world import Thing

_ON_RAY_M = 0.08
_BENT_RAD = 0.2  # a straighter wrist would have to spin on a straight line
_LONGEST_STEPS = 100


def clean_grasp(arm: TwinArm, thing: Thing, world_from_body: Array) -> Grasp | None:
    """In the body frame. None if every grasp would hit something."""
    body_from_item = invert(world_from_body) @ thing.world_from_item
    centre_m = apply(invert(world_from_body), thing.centre_m)
    seen = Detection(thing.label, centre_m, thing.size_m, Pose.of(body_from_item).yaw_rad)
    try:
        grasps = grasps_of(seen, apply(body_from_item, thing.surface_m))
    except TaskError:
        return None

    def is_clean(grasp: Grasp) -> bool:
        between = transform((grasp.before - grasp.closed)[:3, 3] / 2) @ grasp.closed
        course = map(kinematics.inverse, (grasp.closed, between, grasp.before, grasp.lifted))
        return all(
            joints_rad is not None
            and abs(joints_rad[4]) > _BENT_RAD
            and arm.would_touch(joints_rad, world_from_body, grasp.opening) <= {thing.name}
            for joints_rad in course
        )

    return next(filter(is_clean, grasps), None)


def on_ray(things: list[Thing], from_m: Array, to_m: Array) -> Thing | None:
    """The nearest one."""
    for point_m in np.linspace(from_m, to_m, 60):
        for thing in things:
            if np.linalg.norm(thing.centre_m - point_m) < _ON_RAY_M:
                return thing
    return None


def drive(arm: TwinArm, steps: list[Array | bool], label: str = "") -> Task[None]:
    """Each step is a pose of the hand in the body frame, or whether the claw is open."""
    for step in steps:
        yield from await_arm(arm)
        if isinstance(step, bool):
            _move_finger(arm, step, label)
        else:
            arm.move_hand(step, None, 1.0)
    yield from await_arm(arm)


def take(arm: TwinArm, grasp: Grasp, label: str) -> Task[None]:
    """From above the place before the item, which a joint move reaches in any turn of the wrist."""
    closed_rad = kinematics.inverse(grasp.closed, arm.joints_rad)
    assert closed_rad is not None
    for up_m in (0.15, 0.08, 0.0):
        joints_rad = kinematics.inverse(transform((-up_m / 2, 0, up_m)) @ grasp.before, closed_rad)
        if joints_rad is not None:
            yield from await_arm(arm)
            arm.move_joints(joints_rad, 1.0)
            break
    arm.open_to(grasp.opening)
    yield from drive(arm, [grasp.before, grasp.closed], label)
    arm.move_hand(grasp.as_held().closed, None, 0.3)
    _move_finger(arm, False, label)
    yield from await_arm(arm)


def _move_finger(arm: TwinArm, opened: bool, label: str) -> None:
    arm.torque_nm = priors.gripper.torque_nm(priors.gripper.force_for_n(label))
    arm.finger_radps = priors.gripper.closing_radps
    arm.set_gripper(opened)


def await_arm(arm: TwinArm) -> Task[bool]:
    for _ in range(_LONGEST_STEPS):
        if not arm.moving:
            return True
        yield
    return False
