"""`map build` on a real laser log, and on made-up logs of other buildings and scanners."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.map_file import load_map
from spot_fetch.recordings.build_map import build, track
from spot_fetch.recordings.carmen import read_carmen
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.datasets.laser_logs import Scanner, laser_log, poses_along, tour

_WALK_M = 300
_OTHERS = {
    "stata_basement": Scanner(361, 180, 30, 0.7, 0.08),
    "willow_garage": Scanner(541, 270, 10, 0.3, 0.05),
    "aws_hospital": Scanner(360, 359, 6, 0.2, 0.04),
}


def run(bench: Bench) -> list[Row]:
    rows = intel_rows(bench.data / "laser")
    for name, scanner in _OTHERS.items():
        bench.tell(name)
        rng = np.random.default_rng(bench.seed)
        plan = load_map(next((bench.data / "maps" / name).glob("*.yaml")))
        truth = poses_along(tour(plan, _WALK_M, rng), scanner.every_m)
        with tempfile.TemporaryDirectory() as folder:
            (log := Path(folder, "made-up.clf")).write_text(laser_log(plan, truth, scanner, rng))
            recording = read_carmen(log)
        odometry = [reading.odometry for reading in recording.readings()]
        name += f", {scanner.beams} beams to {scanner.range_m:g} m:"
        rows += [
            row(f"{name} odometry, RMS (m)", aligned_rms_m(np.array(odometry), np.array(truth))),
            row(f"{name} RMS (m)", aligned_rms_m(np.array(track(recording)[1]), np.array(truth))),
        ]
    return rows


def intel_rows(folder: Path) -> list[Row]:
    start_s = time.perf_counter()
    built = build(read_carmen(folder / "intel_raw.clf"), 0.05)
    speed = (built.stamps_s[-1] - built.stamps_s[0]) / (time.perf_counter() - start_s)
    poses = dict(zip(built.stamps_s, built.poses, strict=True))
    errors = [
        Pose(x_m, y_m, yaw_rad).step_to(poses[first_s].step_to(poses[second_s]))
        for first_s, second_s, x_m, y_m, *_, yaw_rad in np.loadtxt(folder / "intel.relations")
        if first_s in poses and second_s in poses
    ]
    error_m, error_rad = np.mean([(math.hypot(x, y), abs(yaw)) for x, y, yaw in errors], axis=0)
    corrected = np.loadtxt(folder / "intel_corrected.txt")[:, 1:]
    return [
        row(f"intel: mean error on {len(errors)} relations (m)", error_m, at_most=0.04),
        row("intel: the same (degrees)", math.degrees(error_rad), at_most=0.5),
        row(
            "intel: RMS from the corrected track (m)",
            aligned_rms_m(np.array(built.poses), corrected),
            at_most=0.2,
        ),
        row("intel: times faster than the log", speed, at_least=50),
    ]


def aligned_rms_m(poses: Array, reference: Array) -> float:
    """After the best rigid alignment."""
    ours, theirs = (rows[:, :2] @ (1, 1j) for rows in (poses, reference))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    turn = np.exp(1j * np.angle(np.vdot(ours, theirs)))
    return float(np.sqrt(np.mean(np.abs(ours * turn - theirs) ** 2)))
