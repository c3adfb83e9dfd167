"""Real conditions, against real frames and a third party's model where there are any."""

import math
from contextlib import contextmanager

import cv2
import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from support.bench_twin import pass_time
from support.data import public_data
from support.menagerie import MenagerieArm

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Pose, apply, invert, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.self_filter import on_arm
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.cameras import SENSORS, Cameras
from spot_fetch_sim.robot.image_faults import motion_blurred, time_of_flight_m
from spot_fetch_sim.robot.lighting import Light, RoomLights
from spot_fetch_sim.robot.real_cameras import RealCameras
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Ward

REAL = Sensors().under("real")
BODY_CAMERAS = ("frontleft", "frontright", "left", "right", "back")
RAISED_RAD = np.array([0, -1.6, 1.6, 0, 0.2, 0])
HAND_LENS = SENSORS["hand", True].lens


def walls(*corners_m):
    return [{"start_m": corners_m[i - 1], "end_m": end_m} for i, end_m in enumerate(corners_m)]


@contextmanager
def standing(sensors):
    ward = Ward(
        start={"x_m": 0, "y_m": 0},
        requester={"x_m": -2, "y_m": 1.5},
        walls=walls((-2.5, -2), (2.5, -2), (2.5, 2), (-2.5, 2)),
    )
    twin = Twin(ward, Referee([]), sensors)
    try:
        twin.robot.stand()
        twin.robot.move_joints(RAISED_RAD, 1.0)
        pass_time(twin, 1.6)
        yield twin
    finally:
        twin.renderer.close()


def test_a_stated_value_wins_over_the_conditions_even_after_saving():
    scenario = Scenario(**Scenario(sensors={"depth_valid_share": 1.0}).model_dump())
    saved = Scenario(**scenario.model_dump(mode="json", exclude_defaults=True))
    sensors = saved.sensors.under("real")
    assert sensors.depth_valid_share == 1.0
    assert sensors.camera_delay_s == REAL.camera_delay_s > 0
    assert Sensors().under("ideal") == Sensors()


def test_ideal_conditions_add_nothing_to_the_plain_cameras():
    with standing(Sensors()) as twin:
        plain = Cameras(twin.renderer, np.random.default_rng(1))
        ideal = RealCameras(twin.renderer, np.random.default_rng(1), Sensors(), twin.floor)
        mount = twin.robot.base.world_from_body()
        for (_, depth), sensor in SENSORS.items():
            if depth:
                assert (ideal.depth_mm(sensor, mount) == plain.depth_mm(sensor, mount)).all()
            else:
                turning = ideal.visual(sensor, mount, np.ones(3))
                assert (turning == plain.visual(sensor, mount)).all()
        assert twin.robot.image("back", True).stamp_s == twin.robot.now_s


def speck_count(depth_mm):
    areas_px = cv2.connectedComponentsWithStats((depth_mm > 0).astype(np.uint8))[2][1:, 4]
    return int((areas_px <= 16).sum())


def test_body_depth_is_as_sparse_as_real_frames():
    files = sorted(public_data("rgbd/spot_images").glob("*/frontleft_depth.png"))
    real = [cv2.imread(str(file), cv2.IMREAD_UNCHANGED) for file in files]
    real_shares, real_specks = [(z > 0).mean() for z in real], list(map(speck_count, real))
    rng, shares, specks, on_floor = np.random.default_rng(0), [], [], []
    with standing(REAL) as twin:
        for _ in range(12):
            twin.robot.base.pose = Pose.at(rng.uniform(-1.1, 1.1, 2), rng.uniform(0, math.tau))
            pass_time(twin, 0.25)
            for camera in BODY_CAMERAS:
                frame = twin.robot.image(camera, True)
                eye = twin.robot.base.world_from_body() @ frame.mount_from_camera
                heights_m = apply(eye, frame.lens.unproject(frame.pixels / 1000))[:, 2]
                shares.append((frame.pixels > 0).mean())
                specks.append(speck_count(frame.pixels))
                on_floor.append((np.abs(heights_m) < 0.02).sum() / frame.pixels.size)
    assert 0.8 * max(real_shares) < max(shares) <= max(real_shares)
    assert min(shares) < 1.1 * min(real_shares)
    assert np.median(shares) == pytest.approx(np.median(real_shares), rel=0.3)
    assert min(real_specks) <= np.median(specks) <= max(real_specks)
    assert np.mean(on_floor) < 0.002


@pytest.mark.parametrize("ahead", [False, True])
def test_images_are_late_by_a_varying_time_and_their_stamps_are_nearly_right(ahead):
    ages_s, rendered = [], 0
    with standing(REAL) as twin:
        for _ in range(25):
            for _ in range(4):
                pass_time(twin, 0.05)
                while ahead and twin.robot.render_ahead():
                    rendered += 1
            stamps_s = [twin.robot.image("hand", depth).stamp_s for depth in (False, True)]
            ages_s.append(twin.robot.now_s - np.array(stamps_s))
    ticks = np.round(np.divide(ages_s, 0.05))
    assert set(ticks.ravel()) == {1, 2, 3}
    assert 0.001 < np.std(ages_s - ticks * 0.05) < 0.003
    assert (ticks[:, 0] != ticks[:, 1]).mean() > 0.3
    assert rendered == (46 if ahead else 0)  # all but the two calls that show each stream's rhythm


def test_stamps_never_go_back_however_often_a_camera_is_asked():
    stamps_s = []
    with standing(REAL) as twin:
        for _ in range(40):
            pass_time(twin, 0.05)
            twin.robot.render_ahead()
            stamps_s += [twin.robot.image("hand", True).stamp_s for _ in range(2)]
    assert stamps_s == sorted(stamps_s)


def test_a_camera_is_not_quite_where_its_calibration_says_and_stays_there():
    off_only = Sensors(mount_error_rad=REAL.mount_error_rad, mount_error_m=REAL.mount_error_m)
    tilts_deg = {}
    for name, sensors in (("exact", Sensors()), ("off", off_only)):
        with standing(sensors) as twin:
            tilts_deg[name] = np.array(
                [[floor_tilt_deg(twin, c) for c in BODY_CAMERAS] for _ in "ab"]
            )
    assert tilts_deg["exact"].max() < 0.03
    assert 0.12 < tilts_deg["off"].mean() < tilts_deg["off"].max() < 0.33
    assert np.ptp(tilts_deg["off"], axis=0).max() < 0.03


def floor_tilt_deg(twin, camera):
    frame = twin.robot.image(camera, True)
    eye = twin.robot.base.world_from_body() @ frame.mount_from_camera
    x, y, z = apply(eye, frame.lens.unproject(frame.pixels / 1000)).T
    floor = (z < 0.05) & (np.hypot(x, y) < 1.6)
    slopes = np.linalg.lstsq(np.column_stack([x, y, np.ones(len(x))])[floor], z[floor])[0][:2]
    return math.degrees(math.hypot(*slopes))


@pytest.mark.parametrize("seed", range(5))
def test_blur_is_the_path_of_a_point_during_the_exposure(seed):
    lens, rng = Intrinsics(101, 101, 500, 500, 50, 50), np.random.default_rng(seed)
    turn_rad = np.array([*rng.uniform(0.01, 0.03, 2) * rng.choice((-1, 1), 2), 0])
    image = np.zeros((101, 101), np.float32)
    image[50, 50] = 1
    turns = Rotation.from_rotvec(np.linspace(-0.5, 0.5, 200)[:, None] * turn_rad)
    path_px = lens.project(turns.inv().apply((0, 0, 1.0)))
    blurred = motion_blurred(image, lens, turn_rad)
    rows, columns = np.nonzero(blurred > 1e-4)
    spread = np.cov([columns, rows], aweights=blurred[rows, columns], bias=True)
    assert blurred.sum() == pytest.approx(1, abs=1e-3)
    assert spread == pytest.approx(np.cov(path_px.T), abs=0.6)


def test_images_blur_while_the_robot_turns():
    def sharpest_edge(twist):
        with standing(Sensors(exposure_s=REAL.exposure_s)) as twin:
            pass_time(twin, 0.7, twist)
            twin.robot.base.pose = Pose(0, 0, 0.9)  # with the requester on the left
            pass_time(twin, 0.1, twist)
            grey = twin.robot.image("left", False).pixels.mean(axis=2)
            return np.sort(np.abs(np.diff(grey, axis=1)).ravel())[-100:].mean()

    assert sharpest_edge((0, 0, 1.4)) < 0.7 * sharpest_edge((0, 0, 0))


def test_each_room_has_one_light_of_its_own():
    dividing = [{"start_m": (4, 0), "end_m": (4, 1.4)}, {"start_m": (4, 2.6), "end_m": (4, 4)}]
    ward = Ward(
        start={"x_m": 2, "y_m": 2},
        requester={"x_m": 1, "y_m": 3},
        walls=walls((0, 0), (8, 0), (8, 4), (0, 4)) + dividing,
    )
    lights = RoomLights(TrueFloor(ward), np.random.default_rng(0))
    first, second = (
        {lights.at((x_m + shift_m, y_m)) for x_m in (0.3, 2, 3.7) for y_m in (0.3, 2, 3.7)}
        for shift_m in (0, 4)
    )
    assert len(first) == len(second) == 1
    assert first != second
    assert lights.at((500, 500)).level > 0


def test_a_ward_has_dim_and_bright_rooms_whose_images_differ_less_than_their_light():
    floor = TrueFloor(generate_ward(3))
    lights = RoomLights(floor, np.random.default_rng(0))
    places_m = floor.grid.centres_m(*np.nonzero(floor.reachable))[::50]
    levels = [light.level for light in set(map(lights.at, places_m))]
    dim, bright = Light(min(levels)), Light(max(levels))
    assert len(levels) >= 5
    assert 1.2 < bright.gains[1] / dim.gains[1] < bright.level / dim.level
    assert dim.exposure_factor > bright.exposure_factor


@pytest.mark.parametrize(
    ("range_m", "incidence_deg", "returns"),
    [
        (1, 0, True),
        (2.5, 0, True),
        (3.99, 0, False),
        (1, 65, True),
        (0.6, 84, False),
        (3, 65, False),
    ],
)
def test_the_hand_loses_weak_returns(range_m, incidence_deg, returns):
    x = np.tile((np.arange(224) - HAND_LENS.cx_px) / HAND_LENS.fx_px, (171, 1))
    z_m = range_m / np.maximum(1 - x * math.tan(math.radians(incidence_deg)), 0.01)
    middle_m = time_of_flight_m(z_m, HAND_LENS, np.random.default_rng(0))[50:120, 110:115]
    assert (middle_m > 0).mean() == pytest.approx(float(returns), abs=0.2)


def test_the_hand_has_flying_pixels_at_edges_only():
    z_m = np.full((171, 224), 1.5)
    z_m[:, :100] = 0.5
    read_m = time_of_flight_m(z_m, HAND_LENS, np.random.default_rng(0))
    rows, columns = np.nonzero((read_m > 0.51) & (read_m < 1.49))
    assert set(columns) == {99}
    assert 30 < len(rows) < 80


def hand_cover(twin, depth):
    sensor, robot = SENSORS["hand", depth], twin.robot
    hand = robot.base.world_from_body() @ kinematics.forward(robot.arm.joints_rad)
    z_m = twin.renderer.depth_m(hand @ sensor.mount_from_camera, sensor.lens, 4.0)
    return ((z_m > 0) & (z_m < 0.15)).mean()


def test_the_closed_finger_covers_as_much_as_in_the_third_partys_model():
    arm = MenagerieArm()
    with standing(REAL) as twin:
        for depth in (False, True):
            sensor = SENSORS["hand", depth]
            eye = kinematics.forward(np.zeros(6)) @ sensor.mount_from_camera
            covered = np.zeros((sensor.lens.height_px, sensor.lens.width_px), np.uint8)
            for corners_m in apply(invert(eye), arm.triangles_m("arm_link_fngr")):
                if (corners_m[:, 2] > 0.005).all():
                    corners_px = sensor.lens.project(corners_m).round().astype(np.int32)
                    cv2.fillConvexPoly(covered, corners_px, 1)
            assert hand_cover(twin, depth) == pytest.approx(covered.mean(), abs=0.02)


def test_an_open_finger_covers_nothing_and_ideal_cameras_see_through_a_closed_one():
    with standing(REAL) as twin:
        twin.robot.set_gripper(True)
        pass_time(twin, 0.5)
        assert hand_cover(twin, False) == hand_cover(twin, True) == 0
    with standing(Sensors()) as twin:
        assert hand_cover(twin, False) == hand_cover(twin, True) == 0


def test_the_finger_stays_put_in_late_images_from_a_moving_hand():
    late = Sensors(shows_arm=True, camera_delay_s=0.15)
    with standing(late) as twin:
        still = twin.robot.image("hand", True).pixels > 0
        twin.robot.move_joints(RAISED_RAD + np.array([0.6, 0, 0.3, 0, 0, 0]), 1.0)
        pass_time(twin, 0.6, (0.5, 0, 0))
        present = twin.world.data.geom_xpos.copy()
        moving = twin.robot.image("hand", True).pixels > 0
        assert (twin.world.data.geom_xpos == present).all()
    assert not still[:, -15:].any()
    assert not moving[:, -15:].any()
    assert moving.mean() == pytest.approx(still.mean(), abs=0.03)


def test_the_front_cameras_see_the_lowered_arm_and_the_self_filter_removes_it():
    lowered_rad, count = np.array([0, -0.2, 1.4, 0, 0.3, 0]), 0
    with standing(Sensors(depth_valid_share=1.0).under("real")) as twin:
        twin.robot.move_joints(lowered_rad, 1.0)
        pass_time(twin, 1.5)
        for camera in ("frontleft", "frontright"):
            frame = twin.robot.image(camera, True)
            points_m = apply(frame.mount_from_camera, frame.lens.unproject(frame.pixels / 1000))
            raised_m = points_m[(points_m[:, 2] > -0.45) & (np.hypot(*points_m.T[:2]) < 1.5)]
            assert on_arm(raised_m, kinematics.link_frames(lowered_rad), 0.0).all()
            count += len(raised_m)
    assert count > 1000


def test_the_drawn_arm_lies_on_the_third_partys_meshes():
    arm, rng, lens = (
        MenagerieArm(),
        np.random.default_rng(0),
        Intrinsics(300, 300, 250, 250, 150, 150),
    )
    body = transform((0, 0, 10))  # far above the room
    with standing(REAL) as twin:
        for _ in range(8):
            twin.robot.arm.joints_rad, twin.robot.arm.opening = arm.pose_at_random(rng)
            twin.robot.arm.step(0.0, body, body, powered=False)
            drawn_m = []
            for turn in (rotation(0, a, b) for a in (-0.7, 0.7) for b in (0, 2.1, 4.2)):
                eye = transform((0.3, 0, 0.2) - 2 * turn[:, 0], turn @ FORWARD_FROM_OPTICAL)
                drawn_m += [
                    apply(eye, lens.unproject(twin.renderer.depth_m(body @ eye, lens, 3.5)))
                ]
            real_m, seen_m = arm.surface_m(rng, 6000), np.vstack(drawn_m)
            assert np.percentile(KDTree(real_m).query(seen_m)[0], 95) < 0.015
            assert np.percentile(KDTree(seen_m).query(real_m)[0], 95) < 0.025
