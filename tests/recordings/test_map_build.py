import json
import math

import numpy as np
import pytest
from support.data import public_data
from support.lasers import drifting, lap, ring, sweep

from spot_fetch.cli.main import main
from spot_fetch.geometry import Pose
from spot_fetch.mapping.map_file import load_map
from spot_fetch_bench.datasets.laser_logs import Scanner, laser_log
from spot_fetch_bench.slam import aligned_rms_m, intel_rows


def build(log, capsys):
    out = log.parent / "out"
    assert main(["map", "build", str(log), "--out", str(out), "--json"]) == 0
    facts, track = json.loads(capsys.readouterr().out), np.loadtxt(out / "trajectory.txt")
    assert facts["poses"] == len(track)
    return load_map(out / "map.yaml"), track


def test_the_intel_log_meets_its_targets_for_accuracy():
    assert [row for row in intel_rows(public_data("laser"))[:3] if not row["met"]] == []


@pytest.mark.parametrize(
    ("scanner", "encoding"),
    [(Scanner(361, 180, 20, 0.3, 0.08), "utf-8"), (Scanner(271, 270, 5.6, 0.3, 0.04), "utf-16")],
)
def test_a_log_gives_a_map_and_a_tum_trajectory(tmp_path, capsys, scanner, encoding):
    text = laser_log(ring(), lap(), scanner, np.random.default_rng(0))
    (log := tmp_path / "a.log").write_text(f"# note\nODOM 0\n{text}", encoding, newline="\r\n")
    grid, track = build(log, capsys)
    assert aligned_rms_m(track[:, 1:3], np.array(lap())) < 0.06
    assert 2 * math.atan2(*track[-1, 6:]) == pytest.approx(lap()[-1].yaw_rad, abs=0.02)
    assert grid.sample([(8, 11), (8, 6)]).tolist() == [0, -1]


@pytest.mark.parametrize("sensor", ["laser", "lidar"])
def test_a_rosbag_with_tf_and_an_imu_gives_the_same(tmp_path, capsys, sensor):
    import rosbag
    import rospy
    from sensor_msgs.msg import Imu, LaserScan
    from std_msgs.msg import Header
    from tf2_msgs.msg import TFMessage

    from spot_fetch.ros.convert import transform_message
    from spot_fetch.ros.sensors import cloud_message

    truth, mount = lap(), Pose(0.3, 0, 1.0)
    with rosbag.Bag(log := tmp_path / "a.bag", "w", "lz4") as bag:  # as the recorder packs it
        for index, (pose, odometry) in enumerate(zip(truth, drifting(truth), strict=True)):
            stamp = rospy.Time.from_sec(1.7e9 + 0.4 * index)
            edges = [("/odom", "base_link", odometry), ("base_link", "laser", mount)]
            moved = [transform_message(Header(0, stamp, a), b, p.matrix()) for a, b, p in edges]
            bag.write("/tf", TFMessage(moved), stamp)
            ends = sweep(ring(), pose.then(mount), 30)[:, :2] @ (1, 1j)
            scan = LaserScan(header=Header(0, stamp, "laser"), range_max=30, ranges=np.abs(ends))
            scan.angle_increment, imu = math.radians(1), Imu(header=Header(0, stamp, "base_link"))
            imu.angular_velocity.z = truth[max(index - 1, 0)].step_to(pose).yaw_rad / 0.4
            bag.write("/imu", imu, stamp)
            rings_m = [(at.real, at.imag, z_m) for at in ends for z_m in (0.4, 0.8)]
            cloud = cloud_message(scan.header, np.array(rings_m))
            bag.write("/sensor", scan if sensor == "laser" else cloud, stamp)
    assert np.abs(build(log, capsys)[1][:, 1:3] - np.array(truth)[:, :2]).max() < 0.08


def test_a_graph_nav_folder_gives_a_map_that_is_free_along_the_walk(tmp_path, capsys):
    (folder := tmp_path / "walk").symlink_to(public_data("rgbd/spot_walk").resolve())
    grid, track = build(folder, capsys)
    assert (len(track), grid.sample(track[:, 1:3]).max()) == (38, 0)
    assert grid.occupied.sum() > 2000


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.clf", "", "no FLASER"),
        ("a.clf", "# one\nFLASER 3 1 2\n", "line 2"),
        ("a.clf", "FLASER 2 1 2 nan 0 0 0 0 0 1 host 1\n", "line 1"),
        ("a.clf", "FLASER 2 0 0 0 0 0 0 0 0 1 host 1\n", "no wall"),
        ("a.clf", "".join(f"FLASER 2 1 2 {x} {x} 0 0 0 0 1 host 1\n" for x in (0, 1e6)), "limit"),
        ("a.bag", "not a bag", "cannot read"),
        ("walk/graph", "not a graph", "damaged"),
    ],
)
def test_a_bad_recording_is_refused_in_one_line(tmp_path, capsys, name, content, cause):
    (tmp_path / "walk").mkdir()
    (tmp_path / name).write_text(content)
    log = tmp_path / name.partition("/")[0]
    assert main(["map", "build", str(log), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
