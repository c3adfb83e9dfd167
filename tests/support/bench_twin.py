"""The twin without ROS: one room, and the robot's arm and hand camera behind the Arm protocol."""

import math
from contextlib import contextmanager

import numpy as np

from spot_fetch.geometry import apply
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.upright import quarter_turns
from spot_fetch.resources import package_file
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import Ward

CORNERS_M = [(-3, -2), (1.45, -2), (1.45, 2), (-3, 2)]


@contextmanager
def standing_twin(label="cup", at_m=(0.9, 0.0), yaw_rad=0.0, height_m=0.75, seed=0, drift=0.0):
    """Spot at the origin, facing an item on a table (or the floor), with the requester behind."""
    table = {"kind": "table", "x_m": 1.05, "y_m": 0, "yaw_rad": math.pi, "height_m": height_m}
    ward = Ward(
        start={"x_m": 0, "y_m": 0},
        requester={"x_m": -1.3, "y_m": 0},
        walls=[{"start_m": CORNERS_M[i - 1], "end_m": CORNERS_M[i]} for i in range(4)],
        furniture=[table] if height_m else [],
        items=[{"label": label, "x_m": at_m[0], "y_m": at_m[1], "yaw_rad": yaw_rad}],
        look_seed=seed,
    )
    twin = Twin(ward, Referee([label]), Sensors(odometry_drift=drift))
    twin.robot.power_on()
    twin.robot.stand()
    pass_time(twin, 1.5)
    try:
        yield twin
    finally:
        twin.renderer.close()


def pass_time(twin, seconds, twist=None):
    for _ in range(round(seconds / 0.05)):
        twin.robot.state()
        if twist is not None:
            twin.robot.walk(np.array(twist, float))
        twin.step()


def look(twin, camera, detector, side_px):
    """What the real detector and locator make of one pair of images."""
    state, mount = twin.robot.state(), twin.robot.base.world_from_body()
    visual, depth = twin.robot.image(camera, False), twin.robot.image(camera, True)
    mount = mount @ kinematics.forward(state.arm_joints_rad) if visual.on_hand else mount
    points_m = apply(mount @ depth.mount_from_camera, depth.lens.unproject(depth.pixels / 1000))
    eye = mount @ visual.mount_from_camera
    view = View(visual.pixels, visual.lens, eye, points_m, state.stamp_s)
    return list(
        filter(None, map(view.locate, detector.detect(visual.pixels, side_px, quarter_turns(eye))))
    )


def twin_detector():
    return Detector(package_file("models/twin.onnx"), 0.4)
