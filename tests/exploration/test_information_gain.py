import itertools

import numpy as np
import pytest
from support.grids import room, two_rooms

from spot_fetch.exploration.information_gain import FLOOR, InformationGain, in_sight
from spot_fetch.exploration.search_coverage import Search, SearchCoverage
from spot_fetch.exploration.tour import best_order

TABLE_M = np.array([(2.02, 2.02, 0.7)])


def sights(grid):
    return InformationGain(grid, grid.occupied, grid.occupied.astype(np.float32), 2.4)


class Record:
    """Of a room with one table, on a clock as large as a date."""

    def __init__(self):
        self.time_s, self.grid = 1.8e9, room(4, 4, [(2, 2, 2.5, 2.5)])
        self.looks, self.start_s = SearchCoverage(lambda: self.time_s), self.time_s

    def look(self, points_m=TABLE_M, from_m=(1, 1, 1.3), finds_items=True):
        self.time_s += 0.4
        self.looks.add(np.array(from_m), points_m, 2.4 * finds_items)

    def odds(self, since_s, hints_m=()):
        return self.grid.sample(
            TABLE_M[0, :2], self.looks.odds(self.grid, Search(since_s, hints_m))
        )


def test_furniture_is_done_after_two_near_looks_by_a_camera_that_finds_items():
    record = Record()
    for _ in range(2):
        record.look(from_m=(-1, 1, 1.3))
        record.look(finds_items=False)
    record.look()
    assert record.odds(record.start_s) == 1
    record.look()
    assert record.odds(record.start_s) == 0


def test_a_new_search_prefers_what_was_seen_longest_ago_and_where_items_stand():
    record = Record()
    record.look()
    record.look()
    fresh = record.odds(record.time_s)
    record.time_s += 300
    assert 0 < fresh < record.odds(record.time_s) < 1 < record.odds(record.time_s, TABLE_M)


def test_a_wall_is_left_out_for_an_hour_and_comes_last_after_that():
    record = Record()
    record.look(np.add(TABLE_M, (0, 0, 1)), finds_items=False)
    assert record.odds(record.time_s) == 0
    record.time_s += 3700
    assert 0 < record.odds(record.time_s) < 0.1


def test_a_search_takes_in_a_shelf_that_the_noise_of_its_wall_has_covered():
    record, rng = Record(), np.random.default_rng(0)
    for _ in range(300):
        wall_m = rng.normal((2.37, 2.2, 2), (0.07, 0.3, 0), (100, 3))
        record.look(wall_m, finds_items=False)
    front_and_wall_m = [(2.02, 2.2), (2.37, 2.2)]
    for since_s, odds in ((-np.inf, [0, 0]), (record.time_s, [1, 0])):  # mapping; a search
        found = record.looks.odds(record.grid, Search(since_s))
        assert record.grid.sample(front_and_wall_m, found).tolist() == odds


def test_the_ceiling_over_a_table_is_neither_a_wall_nor_a_look_at_it():
    record = Record()
    for _ in range(2):
        record.look(np.add(TABLE_M, (0, 0, 1.7)))
    assert record.odds(record.start_s) == 1


def test_looks_are_forgotten_when_time_jumps_back():
    record = Record()
    record.look()
    record.look()
    record.time_s = 5.0
    assert record.odds(record.time_s) == 1


def test_unknown_floor_behind_a_wall_is_no_gain_and_behind_a_door_it_is():
    def gain_m2(door_m):
        grid = two_rooms(door_m)
        grid.cells[:, 82:] = -1
        return InformationGain(
            grid, grid.occupied, np.zeros(grid.cells.shape, np.float32), 2.4
        ).gain_m2(np.array([3, 2]))

    assert gain_m2(0) == 0
    sector_m2 = np.arctan2(0.45, 1.15) * (2.35**2 - 1.1**2)  # to 1.2 m into the unknown
    assert gain_m2(1.0) == pytest.approx(sector_m2, rel=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_the_part_in_sight_shows_what_the_whole_map_does(seed):
    rng = np.random.default_rng(seed)
    grid = room(12, 10, origin=rng.uniform(-3, 3, 3))
    grid.cells[:] = (
        rng.choice([0, -1, 100], (20, 24), p=(0.8, 0.1, 0.1)).repeat(10, 0).repeat(10, 1)
    )
    point_m = grid.origin.to_world(rng.uniform(0, 10, 2))
    near = sights(in_sight(grid, point_m, 2.4))
    assert near.grid.cells.size < grid.cells.size / 2
    assert near.by_ray_m2(point_m) == pytest.approx(sights(grid).by_ray_m2(point_m))


def test_a_cover_takes_one_point_for_each_thing_to_see_and_none_that_shows_nothing():
    grid = room(24, 8)
    grid.cells[70:90, 40:60] = grid.cells[70:90, 420:440] = -1
    points_m = np.array([(4.0, 4), (4.05, 4), (12, 4), (20, 4)])
    empty = np.zeros(grid.cells.shape, np.float32)
    chosen, shown_m2 = InformationGain(grid, grid.occupied, empty, 2.4).cover(
        points_m, np.array([1, 2, 9, 1]), 0.35, 9
    )
    assert chosen.tolist() == [1, 3]
    assert shown_m2[:, FLOOR] == pytest.approx(1, abs=0.15)


def test_tours_are_on_average_within_a_percent_of_the_best_of_all_orders():
    rng, excesses = np.random.default_rng(0), []
    orders = np.array(list(itertools.permutations(range(1, 7))))
    for _ in range(40):
        places_m, weights = rng.uniform(0, 10, (7, 2)), rng.random(6) * rng.choice([0, 1])
        walks_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        endings_m = rng.choice([0, 8], 6)
        order = best_order(walks_m, weights, endings_m)
        assert sorted(order) == list(range(1, 7))
        tours = np.pad(np.vstack([order, orders]), ((0, 0), (1, 0)))
        until_m = walks_m[tours[:, :-1], tours[:, 1:]].cumsum(axis=1)
        costs_m = until_m[:, -1] + (until_m * weights[tours[:, 1:] - 1]).sum(axis=1)
        costs_m += 8 - endings_m[tours[:, -1] - 1]
        excesses.append(costs_m[0] / costs_m.min())
    assert np.mean(excesses) < 1.01
