import math

import numpy as np
import pytest
from support.grids import room, two_rooms
from support.stepping import finished, run_task

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning.explorer import Explorer, ExploreSettings
from spot_fetch.planning.free_space import FreeSpace


class Scout:
    """Jumps to any goal that it could walk to, and sees 3 m all round."""

    has_hand = True

    def __init__(self, truth_at, sight_m=3.0):
        self.truth_at, self.sight_m, self.time_s = truth_at, sight_m, 0.0
        self.at, self.pan_rad, self.pans = Pose(1.5, 2, 0), 0.0, []
        truth = truth_at(0)
        self.built = Grid(np.full_like(truth.cells, -1), truth.resolution_m, truth.origin)
        self.explorer = Explorer(self, ExploreSettings())

    def now_s(self):
        return self.time_s

    def pose(self):
        return self.at

    def grid(self):
        return self.built

    def go_to(self, goal):
        if np.isinf(self.built.sample(goal.xy, FreeSpace(self.built).travel_m(self.at, 0.06))):
            return finished(error=TaskError("no way"))
        self.at = goal._replace(yaw_rad=0.0)
        self.tick()
        return finished()

    def turn(self, angle_rad):
        self.sight_m = 3.0
        self.tick()
        return finished()

    def pan_hand(self, pan_rad):
        self.pan_rad = pan_rad
        self.pans.append(pan_rad)
        yield

    def tick(self):
        self.time_s += 0.2
        truth, yaws = self.truth_at(self.time_s), np.linspace(-math.pi, math.pi, 500)
        rays_m = (
            self.at.xy
            + np.array([np.cos(yaws), np.sin(yaws)]).T[:, None]
            * np.arange(0, self.sight_m, 0.025)[:, None]
        )
        solid = truth.sample(rays_m) != 0
        visible = np.cumsum(solid, axis=1) - solid == 0
        cells = truth.index(rays_m[visible])
        self.built.cells[cells] = truth.cells[cells]
        hits_m = rays_m[visible & solid & (np.abs(yaws - self.pan_rad) < 0.4)[:, None]]
        self.explorer.looks.add(
            np.array([*self.at.xy, 1.3]), np.column_stack([hits_m, np.full(len(hits_m), 0.7)]), True
        )

    def explore(self, found=lambda: False):
        self.tick()
        return run_task(self.explorer.run(found), self.tick)

    def coverage(self):
        return self.built.free.sum() / self.truth_at(self.time_s).free.sum()


def test_both_rooms_are_mapped_and_the_hand_camera_looks_both_ways():
    scout = Scout(lambda _s: two_rooms(0.9))
    assert scout.explore() is False
    assert scout.coverage() > 0.97
    assert min(scout.pans) < -1 < 1 < max(scout.pans)


def test_it_sets_off_when_the_only_frontier_is_a_ring_around_it():
    scout = Scout(lambda _s: room(8, 4), sight_m=0.4)
    scout.explore()
    assert scout.coverage() > 0.97


def test_a_room_whose_only_door_is_blocked_for_20_s_is_mapped_afterwards():
    blocked = two_rooms(0.9)
    blocked.cells[36:44, 77:85] = 100
    scout = Scout(lambda time_s: blocked if time_s < 20 else two_rooms(0.9))
    scout.explore()
    assert scout.coverage() > 0.97


def test_a_gap_too_narrow_to_pass_does_not_keep_it_going():
    scout = Scout(lambda _s: two_rooms(0.4))
    scout.explore()
    assert scout.at.x_m < 4
    assert scout.time_s < 120


def test_a_search_ends_as_soon_as_the_item_is_known():
    scout = Scout(lambda _s: two_rooms(0.9))
    assert scout.explore(lambda: scout.time_s > 3) is True
    assert scout.time_s == pytest.approx(3, abs=0.5)
