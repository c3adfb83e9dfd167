"""A GraphNav map as Spot's SDK downloads it: a graph, and a cloud of features at each waypoint."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch import dimensions
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, apply, bearing, from_quaternion, invert, transform
from spot_fetch.mapping.occupancy import MapSettings
from spot_fetch.mapping.sparse import FeatureThinner, SparseMap, SparseSettings
from spot_fetch.recordings.build_map import Built

MAX_FILE_BYTES = 500_000_000
_XYZ_32F = 1
_STRIDE_M = 0.4


@dataclass(frozen=True)
class Waypoint:
    stamp_s: float
    map_from_waypoint: Array
    map_from_odom: Array
    points_m: Array  # on the map, with z = 0 on the floor at this waypoint
    snapshot: Any  # None in a walk that was thinned


@dataclass(frozen=True)
class Walk:
    waypoints: list[Waypoint]  # in the order in which they were recorded
    edges: list[tuple[Pose, Pose]]  # that were walked


def build_from_walk(walk: Walk, resolution_m: float) -> Built:
    built = SparseMap(SparseSettings(), resolution_m, MapSettings().ceiling_m)
    poses = [Pose.of(waypoint.map_from_waypoint) for waypoint in walk.waypoints]
    steps = list(poses)
    for start, end in walk.edges:
        count, yaw_rad = math.ceil(math.dist(start.xy, end.xy) / _STRIDE_M), bearing(start, end)
        steps += [Pose.at(m, yaw_rad) for m in np.linspace(start.xy, end.xy, count + 1)[1:-1]]
    for pose in steps:
        built.walk_over(pose)
    built.update(np.vstack([waypoint.points_m for waypoint in walk.waypoints]))
    for pose in steps:
        built.stand_at(pose)
    return Built(built.grid(), [waypoint.stamp_s for waypoint in walk.waypoints], poses)


def read_walk(folder: Path, thin_to_m: float | None = None) -> Walk:
    """With `thin_to_m`, it keeps only what a map of that resolution needs.

    Memory then grows with the site's area, and not with the number of features.
    """
    try:
        from bosdyn.api.graph_nav import map_pb2
    except ImportError as error:
        raise InputError("GraphNav folders need the SDK; run scripts/setup --with spot") from error
    graph = _parse(map_pb2.Graph, folder / "graph")
    placed, waypoints, features = _place(graph), [], 0
    thinner = None
    if thin_to_m:
        thinner = FeatureThinner(SparseSettings(), thin_to_m, MapSettings().ceiling_m)
    for waypoint in sorted(graph.waypoints, key=_created_s):
        if waypoint.id not in placed:
            raise InputError(f"{folder}: no edge leads to the waypoint '{waypoint.id}'")
        path = folder / "waypoint_snapshots" / Path(waypoint.snapshot_id).name
        kind = map_pb2.WaypointSnapshot  # a waypoint that was added by an editor has none
        snapshot = _parse(kind, path) if waypoint.snapshot_id else kind()
        map_from_odom = placed[waypoint.id] @ matrix_of(waypoint.waypoint_tform_ko)
        points_m = _points_m(snapshot, map_from_odom, placed[waypoint.id], path)
        features += len(points_m)
        if thinner:
            points_m, snapshot = thinner.thin(points_m), None
        waypoints.append(
            Waypoint(_created_s(waypoint), placed[waypoint.id], map_from_odom, points_m, snapshot)
        )
    if not features:
        raise InputError(f"{folder} holds no feature points; download the map with its snapshots")
    ends = [
        (edge.id.from_waypoint, edge.id.to_waypoint) for edge in graph.edges if edge.snapshot_id
    ]
    edges = [
        (Pose.of(placed[a]), Pose.of(placed[b])) for a, b in ends if a in placed and b in placed
    ]
    return Walk(waypoints, edges)


def matrix_of(pose: Any) -> Array:
    position, turn = pose.position, pose.rotation
    quaternion = (turn.x, turn.y, turn.z, turn.w) if pose.HasField("rotation") else (0, 0, 0, 1)
    return transform((position.x, position.y, position.z), from_quaternion(quaternion))


def odom_from(tree: Any, frame: str) -> Array | None:
    from bosdyn.client.frame_helpers import get_a_tform_b

    found = get_a_tform_b(tree, "odom", frame, validate=False)
    return None if found is None else np.array(found.to_matrix())


def _parse(kind: Any, path: Path) -> Any:
    from google.protobuf.message import DecodeError

    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES} bytes")
        return kind.FromString(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}; give a whole GraphNav folder, a bag or a log"
        ) from error
    except DecodeError as error:
        raise InputError(f"{path} is damaged; download the map again") from error


def _created_s(waypoint: Any) -> float:
    return float(waypoint.annotations.creation_time.ToNanoseconds() / 1e9)


def _place(graph: Any) -> dict[str, Array]:
    """By the map's anchoring, which Spot has optimised; or else along the edges."""
    placed = {
        anchor.id: matrix_of(anchor.seed_tform_waypoint) for anchor in graph.anchoring.anchors
    }
    if not placed and graph.waypoints:
        first = min(graph.waypoints, key=_created_s)
        placed[first.id] = invert(matrix_of(first.waypoint_tform_ko))  # odometry's frame is level
    for _ in graph.waypoints:
        for edge in graph.edges if len(placed) < len(graph.waypoints) else ():
            start, end = edge.id.from_waypoint, edge.id.to_waypoint
            if start in placed and end not in placed:
                placed[end] = placed[start] @ matrix_of(edge.from_tform_to)
            elif end in placed and start not in placed:
                placed[start] = placed[end] @ invert(matrix_of(edge.from_tform_to))
    return placed


def _points_m(snapshot: Any, map_from_odom: Array, map_from_body: Array, path: Path) -> Array:
    cloud = snapshot.point_cloud
    if not cloud.num_points:
        return np.empty((0, 3))
    sensor = odom_from(cloud.source.transforms_snapshot, cloud.source.frame_name_sensor)
    if cloud.encoding != _XYZ_32F or len(cloud.data) != 12 * cloud.num_points or sensor is None:
        raise InputError(f"{path}: the cloud is not whole XYZ_32F points with a known frame")
    ground = odom_from(snapshot.robot_state.kinematic_state.transforms_snapshot, "gpe")
    floor_m = (
        map_from_body[2, 3] - dimensions.BODY_HEIGHT_M
        if ground is None
        else (map_from_odom @ ground)[2, 3]
    )
    points_m = np.frombuffer(cloud.data, "<f4").reshape(-1, 3)
    sane_m = points_m[(np.abs(points_m) < 100).all(axis=1)]
    return apply(map_from_odom @ sensor, sane_m) - np.array([0, 0, floor_m])
