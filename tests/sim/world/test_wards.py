import numpy as np
import pytest
from support.data import public_data
from support.grids import room, two_rooms

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.map_file import load_map, save_map
from spot_fetch_sim.actors.pedestrians import Pedestrian, gap_m
from spot_fetch_sim.world.floor_plan import ward_from_floor_plan
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.true_floor import TrueFloor


def assert_playable(ward):
    floor = TrueFloor(ward)
    reachable_m = floor.grid.centres_m(*np.nonzero(floor.centre_can_reach))
    assert "cup" in [item.label for item in ward.items]
    for item in ward.items:
        assert ward.resting_height_m(item) > 0.4
        assert np.linalg.norm(reachable_m - item.pose.xy, axis=1).min() < 0.6
    assert np.linalg.norm(reachable_m - ward.requester.pose.xy, axis=1).min() < 0.6
    assert floor.grid.sample(ward.start.pose.xy, floor.clearance_m) > 0.65
    return floor


@pytest.mark.parametrize("seed", range(1, 21))
def test_a_generated_ward_is_large_and_everything_in_it_can_be_reached(seed):
    ward = generate_ward(seed)
    floor = assert_playable(ward)
    assert floor.grid.cells.size * 0.05**2 >= 100
    assert (len(ward.items), len(ward.doors_m)) == (6, 5)
    assert floor.grid.sample(ward.doors_m, floor.clearance_m).min() >= 0.4


@pytest.mark.parametrize("rooms", [2, 3, 4, 9])
def test_other_numbers_of_rooms_work_too(rooms):
    for seed in range(5):
        assert_playable(ward := generate_ward(seed, 1, rooms))
        assert len(ward.doors_m) == rooms


def test_the_seed_decides_the_ward():
    assert generate_ward(3) == generate_ward(3) != generate_ward(4)


def test_a_floor_plan_becomes_a_ward_with_the_same_floor(tmp_path):
    save_map(two_rooms(1.2), tmp_path / "a.yaml")
    floor = assert_playable(ward_from_floor_plan(tmp_path / "a.yaml", 1, 1))
    on_plan = two_rooms(1.2).sample(floor.grid.centres_m(*np.nonzero(floor.reachable)))
    assert np.mean(on_plan == 0) > 0.99
    assert len(on_plan) * 0.05**2 > 24


def test_a_floor_plan_with_no_room_is_refused(tmp_path):
    save_map(room(1, 1), tmp_path / "a.yaml")
    with pytest.raises(InputError, match="no free space"):
        ward_from_floor_plan(tmp_path / "a.yaml", 1, 1)


@pytest.mark.parametrize("name", ["aws_hospital", "aws_small_house", "stata_basement"])
def test_real_floor_plans_become_wards(name):
    path = next(public_data(f"maps/{name}").glob("*.yaml"))
    assert_playable(ward := ward_from_floor_plan(path, 1, 2))
    assert load_map(path).sample(ward.start.pose.xy) == 0
    world = World(ward)
    for wall in ward.walls[:: len(ward.walls) // 8]:
        world.put(world.things[0].name, wall.pose.matrix(1.0))
        assert any("wall/" in c.first + c.second for c in world.contacts())


@pytest.mark.parametrize("seed", range(6))
def test_a_walker_neither_touches_spot_nor_stays_beside_it(seed):
    ward, rng = generate_ward(1), np.random.default_rng(seed)
    floor, walker = TrueFloor(ward), Pedestrian(ward.people[0])
    robot, gaps_m = Pose(rng.uniform(1, 9), rng.uniform(-0.5, 0.7), rng.uniform(0, 3)), []
    for _ in range(700):
        walker.step(0.05, robot, floor)
        gaps_m.append(gap_m(robot, walker.pose.xy))
    assert min(gaps_m) > 0.1
    assert np.mean(np.array(gaps_m) < 0.5) < 0.4
