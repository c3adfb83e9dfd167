"""A standing person as Spot's cameras show them in real conditions."""

import math
from collections import defaultdict

import numpy as np
from support.bench_twin import pass_time

from spot_fetch.geometry import Pose, apply, direction, invert
from spot_fetch.manipulation import kinematics
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.perception.upright import quarter_turns
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import Ward

_CORNERS_M = [(-4.5, -4), (4.5, -4), (4.5, 4), (-4.5, 4)]
_FRONT = ("frontleft", "frontright")
# The cameras that look one way, about where they are, and which way that is.
_SIDES = {
    "front": (_FRONT, (0.42, 0), 0),
    "side": (("left",), (-0.16, 0.11), math.pi / 2),
    "back": (("back",), (-0.42, 0), math.pi),
    "hand": (("hand",), (0.5, 0), 0),
}


def views(seed, ranges_m=(0.8, 1.3, 2.0, 3.0), **ward_values):
    """(side, range, shots) of one person. A shot is (image, quarter turns, the knees' pixel)."""
    ward = Ward(
        start={"x_m": 0, "y_m": 0},
        requester={"x_m": 2, "y_m": 0},
        walls=[{"start_m": _CORNERS_M[i - 1], "end_m": _CORNERS_M[i]} for i in range(4)],
        look_seed=seed,
        **ward_values,
    )
    twin, rng = Twin(ward, Referee([]), Sensors().under("real")), np.random.default_rng(seed)
    try:
        twin.robot.stand()
        twin.robot.set_gripper(True)
        twin.robot.move_joints(lookout_joints(0.0), 1.0)
        pass_time(twin, 2.0)
        facing = Pose(1.3, 0, math.pi + rng.uniform(-0.8, 0.8))
        yield "hand-over", 1.3, _shots(twin, _FRONT, facing)
        for side, (cameras, eye_m, heading_rad) in _SIDES.items():
            for range_m in ranges_m:
                at_m = eye_m + range_m * direction(heading_rad + rng.uniform(-0.25, 0.25))
                yield side, range_m, _shots(twin, cameras, Pose.at(at_m, rng.uniform(0, math.tau)))
    finally:
        twin.renderer.close()


def _shots(twin, cameras, person):
    twin.people[0].pose = person
    pass_time(twin, 0.25)
    shots, body = [], twin.robot.base.world_from_body()
    for camera in cameras:
        frame = twin.robot.image(camera, False)
        mount = body @ kinematics.forward(twin.robot.arm.joints_rad) if frame.on_hand else body
        eye = mount @ frame.mount_from_camera
        middle_m = (*person.xy, 1.0 if frame.on_hand else 0.45)
        pixel = frame.lens.project(apply(invert(eye), middle_m))
        pixel = pixel.clip(20, np.array(frame.pixels.shape[1::-1]) - 20)
        shots.append((frame.pixels, quarter_turns(eye), pixel))
    return shots


def found_shares(detector, side_px, all_views):
    """By (side, range): the share of views in which any camera has a person's box on the person."""
    found = defaultdict(list)
    for side, range_m, shots in all_views:
        found[side, range_m].append(
            any(
                box.label == "person" and box.holds(pixel)
                for image, turns, pixel in shots
                for box in detector.detect(image, side_px, turns)
            )
        )
    return {key: float(np.mean(hits)) for key, hits in found.items()}
