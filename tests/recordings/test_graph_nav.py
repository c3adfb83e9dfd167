import numpy as np
import pytest

from spot_fetch.mapping.sparse import MAX_POINTS
from spot_fetch.recordings.graph_nav import build_from_walk, read_walk

map_pb2 = pytest.importorskip("bosdyn.api.graph_nav.map_pb2")


def corridor(folder, waypoints, features):
    """Waypoints a metre apart, between walls at y = -1 and 1, with some stray features."""
    rng, graph, snapshot = np.random.default_rng(0), map_pb2.Graph(), map_pb2.WaypointSnapshot()
    points_m = rng.uniform(-1, 1, (features, 3))
    points_m[20:, 1] = np.sign(points_m[20:, 1]) * 1.01
    cloud = snapshot.point_cloud
    cloud.num_points, cloud.encoding, cloud.data = features, 1, points_m.astype("<f4").tobytes()
    cloud.source.frame_name_sensor = "odom"
    cloud.source.transforms_snapshot.child_to_parent_edge_map["odom"].SetInParent()
    (folder / "waypoint_snapshots").mkdir()
    (folder / "waypoint_snapshots/s").write_bytes(snapshot.SerializeToString())
    for number in range(waypoints + 1):  # the last has no snapshot
        graph.waypoints.add(id=str(number), snapshot_id="s" * (number < waypoints))
        graph.anchoring.anchors.add(id=str(number)).seed_tform_waypoint.position.x = number
    (folder / "graph").write_bytes(graph.SerializeToString())
    return folder


@pytest.mark.parametrize("resolution_m", [0.03, 0.05, 0.2])
def test_thinning_changes_no_cell_of_the_map(tmp_path, resolution_m):
    corridor(tmp_path, 3, 1500)
    whole, thinned = (
        build_from_walk(read_walk(tmp_path, thin_to_m), resolution_m).grid
        for thin_to_m in (None, resolution_m)
    )
    assert whole.occupied.any()
    assert np.array_equal(whole.cells, thinned.cells)


def test_what_is_kept_of_millions_of_features_depends_on_the_area(tmp_path):
    walk = read_walk(corridor(tmp_path, 21, MAX_POINTS // 20), 0.05)
    wall_cells = 2 * 22 / 0.05
    assert sum(len(waypoint.points_m) for waypoint in walk.waypoints) < 5 * wall_cells
    assert all(waypoint.snapshot is None for waypoint in walk.waypoints)
    grid = build_from_walk(walk, 0.05).grid
    assert grid.sample([(15, -1.01), (15, 0), (15, 1.01)]).tolist() == [100, 0, 100]
