"""Made-up CARMEN logs on real floor plans, for scanners and buildings that no recording covers."""

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from spot_fetch.geometry import Array, Pose, bearing, wrap
from spot_fetch.mapping.grid import Grid

_NODE_M, _ROOM_M = 0.2, 0.4


@dataclass(frozen=True)
class Scanner:
    beams: int
    span_deg: float
    range_m: float
    every_m: float  # of walk, between scans
    drift: float  # of the odometry, as a share of motion


def tour(
    plan: Grid, length_m: float, rng: np.random.Generator, start_m: Array | None = None
) -> Array:
    """Points along the middles of the ways between places drawn at random."""
    stride = max(round(_NODE_M / plan.resolution_m), 1)
    room_m = cv2.distanceTransform(np.pad(plan.free, 1).astype(np.uint8), cv2.DIST_L2, 5)
    room_m = room_m[1:-1:stride, 1:-1:stride] * plan.resolution_m
    rows, columns = np.nonzero(room_m > _ROOM_M)
    ids = np.full(np.add(room_m.shape, 2), -1)
    ids[rows + 1, columns + 1] = np.arange(len(rows))
    graph = sparse.csr_array((len(rows), len(rows)))
    for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1)):
        others = ids[rows + 1 + dy, columns + 1 + dx]
        costs = math.hypot(dy, dx) * (1 + 1 / np.minimum(room_m[rows, columns], 1.2) ** 2)
        ends = np.flatnonzero(others >= 0), others[others >= 0]
        graph = graph + sparse.csr_array((costs[others >= 0], ends), graph.shape)
    parts = connected_components(graph, directed=False)[1]
    nodes_m = plan.centres_m(rows * stride, columns * stride)
    route = [rng.choice(np.flatnonzero(parts == np.bincount(parts).argmax()))]
    if start_m is not None:
        route = [np.linalg.norm(nodes_m - start_m, axis=1).argmin()]
    places = np.flatnonzero(parts == parts[route[0]])
    while len(route) * stride * plan.resolution_m < length_m:
        toward = dijkstra(graph, False, rng.choice(places), return_predecessors=True)[1]
        while toward[route[-1]] >= 0:
            route.append(toward[route[-1]])
    return cv2.blur(nodes_m[route], (1, 5), borderType=cv2.BORDER_REPLICATE)


def poses_along(points_m: Array, every_m: float) -> list[Pose]:
    """Facing the way ahead, and turning on the spot in sharp bends."""
    along_m = np.r_[0, np.linalg.norm(np.diff(points_m, axis=0), axis=1).cumsum()]
    marks_m = np.arange(0, along_m[-1], every_m)
    stops_m = np.column_stack([np.interp(marks_m, along_m, axis_m) for axis_m in points_m.T])
    poses = [Pose.at(stops_m[0], bearing(*stops_m[:2]))]
    for here_m, next_m in pairwise(stops_m):
        while abs(turn_rad := wrap(bearing(here_m, next_m) - poses[-1].yaw_rad)) > every_m:
            poses.append(poses[-1].then(Pose(0, 0, math.copysign(every_m, turn_rad))))
        poses.append(Pose.at(next_m, bearing(here_m, next_m)))
    return poses


def laser_log(plan: Grid, poses: list[Pose], scanner: Scanner, rng: np.random.Generator) -> str:
    """ROBOTLASER1 lines, with 1.5 cm of noise and odometry that is biased and noisy."""
    span_rad, free = math.radians(scanner.span_deg), plan.free
    angles_rad, step_rad = np.linspace(-span_rad / 2, span_rad / 2, scanner.beams, retstep=True)
    probes_m = np.arange(0.1, scanner.range_m, plan.resolution_m / 2)
    bias, odometry, lines = scanner.drift * rng.choice([-0.5, 0.5], 2), poses[0], []
    for index, (last, pose) in enumerate(pairwise([poses[0], *poses])):
        step = np.array(last.step_to(pose))
        moved_m = math.hypot(*step[:2]) + abs(step[2]) / 2
        step = step * (1 + bias[0]) + rng.normal(size=3) * scanner.drift * math.sqrt(moved_m) / 2
        odometry = odometry.then(Pose.at(step, step[2] + bias[1] * moved_m / 2))
        rays = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
        ranges_m, flying = np.full(scanner.beams, float(scanner.range_m)), np.arange(scanner.beams)
        for stretch_m in np.array_split(probes_m, len(probes_m) // 60 + 1):
            hit = ~plan.sample(pose.to_world(rays[flying, None] * stretch_m[:, None]), free, False)
            ended = hit.any(axis=1)
            ranges_m[flying[ended]] = stretch_m[hit[ended].argmax(axis=1)]
            ranges_m[flying[ended]] += rng.normal(0, 0.015, ended.sum())
            flying = flying[~ended]
        words = ["ROBOTLASER1 0", angles_rad[0], span_rad, step_rad, scanner.range_m, "0.01 0"]
        words += [scanner.beams, *ranges_m.round(3), 0, *odometry, *odometry, "0 0 0 0 0"]
        lines.append(" ".join(map(str, [*words, index * scanner.every_m * 2, "nohost 0\n"])))
    return "".join(lines)
