"""Spot's local grids and fiducials, made from the true floor, and its lights."""

import math
from typing import Any

import numpy as np
from scipy import ndimage

from spot_fetch.geometry import Array, Pose, invert, rotation, transform
from spot_fetch_sim.mock_spot_api.sensing import FROM_VISION, add_edge
from spot_fetch_sim.mock_spot_api.session import Session
from spot_fetch_sim.robot.twin_robot import TwinRobot
from spot_fetch_sim.world.true_floor import TrueFloor

_CELLS, _CELL_M = 128, 0.03
_OBSTACLE_M, _STEP_M = 0.4, 0.1  # the least heights of an obstacle and of no-step ground
_PADDING_M = 0.1  # round no-step ground, as in recorded grids
_TAG_RANGE_M, _TAG_HEIGHT_M = 4.0, 0.5


class Surroundings:
    """The grids are exact and show no people. Real ones are noisy, and remember what has passed."""

    def __init__(self, robot: TwinRobot, session: Session, floor: TrueFloor | None) -> None:
        self._robot, self._session, self._floor = robot, session, floor
        self.fiducials: dict[int, Pose] = {}  # in the world
        self.behaviours: dict[str, Any] = {}
        self._running_until_ns: dict[str, int] = {}

    @property
    def lit(self) -> list[str]:
        now_ns = self._session.clock_ns()
        return [name for name, end_ns in self._running_until_ns.items() if now_ns < end_ns]

    def is_drop(self, points_m: Array) -> Array:
        if self._floor is None:
            return np.zeros(points_m.shape[:-1], bool)
        return self._floor.grid.sample(points_m, self._floor.openings, False)

    def get_local_grids(self, request: Any, response: Any) -> None:
        base, floor = self._robot.base, self._floor
        corner = Pose.at(base.pose.xy - _CELLS * _CELL_M / 2, 0.0)
        cells_m = corner.to_world((np.indices((_CELLS,) * 2).T + 0.5) * _CELL_M)
        heights_m = np.zeros((_CELLS,) * 2)
        if floor is not None:
            heights_m = floor.grid.sample(cells_m, floor.heights_m, 2.0)
        drop = self.is_drop(cells_m)
        distances_m = {
            "obstacle_distance": _signed_distance_m((heights_m > _OBSTACLE_M) & ~drop),
            "no_step": _signed_distance_m((heights_m > _STEP_M) | drop) - _PADDING_M,
        }
        for name in (wanted.local_grid_type_name for wanted in request.local_grid_requests):
            reply = response.local_grid_responses.add(local_grid_type_name=name)
            reply.status = reply.STATUS_OK if name in distances_m else reply.STATUS_NO_SUCH_GRID
            if name in distances_m:
                grid = reply.local_grid
                grid.local_grid_type_name, grid.frame_name_local_grid_data = name, "corner"
                grid.acquisition_time.FromNanoseconds(self._session.clock_ns())
                grid.extent.cell_size = _CELL_M
                grid.extent.num_cells_x = grid.extent.num_cells_y = _CELLS
                grid.cell_format, grid.encoding = grid.CELL_FORMAT_INT16, grid.ENCODING_RAW
                grid.cell_value_scale = 0.001
                grid.data = (1000 * distances_m[name]).round().astype("<i2").tobytes()
                self._describe(grid.transforms_snapshot, "corner", corner.matrix())

    def list_world_objects(self, _request: Any, response: Any) -> None:
        for tag_id, tag in self.fiducials.items():
            ahead_m, aside_m = tag.to_local(self._robot.base.pose.xy)
            if ahead_m > abs(aside_m) / 2 and math.hypot(ahead_m, aside_m) < _TAG_RANGE_M:
                seen = response.world_objects.add(id=tag_id)
                seen.acquisition_time.FromNanoseconds(self._session.clock_ns())
                told, name = seen.apriltag_properties, f"fiducial_{tag_id}"
                told.tag_id, told.frame_name_fiducial = tag_id, name
                told.fiducial_pose_status = told.STATUS_OK
                facing = transform(turn=rotation(0, math.pi / 2))  # z points out of its face
                self._describe(seen.transforms_snapshot, name, tag.matrix(_TAG_HEIGHT_M) @ facing)

    def add_or_modify_behavior(self, request: Any, response: Any) -> None:
        self.behaviours[request.name], response.status = request.behavior, response.STATUS_SUCCESS

    def run_behavior(self, request: Any, response: Any) -> None:
        if request.name not in self.behaviours:
            response.status = response.STATUS_DOES_NOT_EXIST
        elif request.end_time.ToNanoseconds() < self._session.clock_ns():
            response.status = response.STATUS_EXPIRED
        else:
            response.status = response.STATUS_SUCCESS
            self._running_until_ns[request.name] = request.end_time.ToNanoseconds()

    def stop_behavior(self, request: Any, response: Any) -> None:
        self._running_until_ns.pop(request.behavior_name, None)
        response.status = response.STATUS_SUCCESS

    def _describe(self, snapshot: Any, name: str, in_world: Array) -> None:
        base = self._robot.base
        add_edge(snapshot, "", "body", np.eye(4))
        add_edge(snapshot, "body", name, invert(base.world_from_body()) @ in_world)
        for frame, from_vision in FROM_VISION.items():
            add_edge(snapshot, "body", frame, invert(from_vision @ base.odom_from_body()))


def _signed_distance_m(inside: Array) -> Array:
    if not inside.any():
        return np.full(inside.shape, _CELLS * _CELL_M)
    cells = ndimage.distance_transform_edt(~inside) - ndimage.distance_transform_edt(inside)
    return np.asarray((cells - np.sign(cells) / 2) * _CELL_M)
