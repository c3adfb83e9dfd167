import math

import numpy as np
import pytest
from support.grids import room, two_rooms
from support.stepping import finished, run_task

from spot_fetch.errors import TaskError
from spot_fetch.exploration.explorer import Explorer, ExploreSettings
from spot_fetch.exploration.search_coverage import Search, SearchCoverage, blurred_plan
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone, with_keep_out
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch_bench.peers.frontiers import NearestFrontier, RandomFrontier

TABLES_M = [(1, 3.3, 2.2, 3.9), (13.8, 3.3, 15, 3.9)]


class Scout:
    """Jumps to any goal that it could walk to, and sees 3 m all round."""

    has_hand = True

    def __init__(self, truth_at, sight_m=3.0, at=(1.5, 2, 0), zones=()):
        self.truth_at, self.sight_m, self.time_s = truth_at, sight_m, 0.0
        self.at, self.pan_rad, self.pans, self._zones = Pose(*at), 0.0, [], zones
        self.goals_m, self.refused_m, self.refuses = [], [], lambda _goal: False
        self.people, self.far_m, truth = [], np.empty((0, 3)), truth_at(0)
        self.built = Grid(np.full_like(truth.cells, -1), truth.resolution_m, truth.origin)
        self.looks = SearchCoverage(self.now_s)

    def now_s(self):
        return self.time_s

    def pose(self):
        return self.at

    def grid(self):
        return with_keep_out(self.built, [z for z in self._zones if z.distance_m(self.at.xy) > 0])

    def zones(self):
        return self._zones

    def known(self):
        return self.people

    def go_to(self, goal):
        travel_m = FreeSpace(self.grid()).travel_m(self.at, 0.06)
        if self.refuses(goal) or np.isinf(self.built.sample(goal.xy, travel_m)):
            self.refused_m.append(goal.xy)
            return finished(error=TaskError("no way"))
        self.at = goal._replace(yaw_rad=0.0)
        self.goals_m.append(goal.xy)
        self.tick()
        return finished()

    def turn(self, angle_rad):
        self.sight_m, self.at = 3.0, self.at._replace(yaw_rad=self.at.yaw_rad + angle_rad)
        self.tick()
        return finished()

    def pan_hand(self, pan_rad):
        self.pan_rad = pan_rad
        self.pans.append(pan_rad)
        yield

    def tick(self):
        self.time_s += 0.2
        truth, yaws = self.truth_at(self.time_s), np.linspace(-math.pi, math.pi, 400)
        rays_m = (
            self.at.xy
            + np.array([np.cos(yaws), np.sin(yaws)]).T[:, None]
            * np.arange(0, self.sight_m, 0.035)[:, None]
        )
        solid = truth.sample(rays_m) != 0
        visible = np.cumsum(solid, axis=1) - solid == 0
        cells = truth.index(rays_m[visible])
        self.built.cells[cells] = truth.cells[cells]
        in_view = np.cos(yaws - self.pan_rad - self.at.yaw_rad) > math.cos(0.4)
        hits_m = rays_m[visible & solid & in_view[:, None]]
        hits_m = np.column_stack([hits_m, np.full(len(hits_m), 0.7)])
        self.explorer.see(np.array([*self.at.xy, 1.3]), hits_m, True)

    def explore(self, found=lambda: False, search=None, policy=None, **settings):
        self.explorer = Explorer(self, ExploreSettings(**settings), self.looks, search, policy)
        self.explorer.see(np.zeros(3), self.far_m, False)
        self.tick()
        return run_task(self.explorer.run(found), self.tick)

    def search_once(self, search):
        """Up to the close look, which would go everywhere again."""
        self.explore(lambda: self.explorer._closely, search)

    def coverage(self):
        return self.built.free.sum() / self.truth_at(self.time_s).free.sum()


def keep_out(x0, y0, x1, y1):
    return Zone(kind="keep-out", corners_m=[(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def in_a_known_hall(tables_m=TABLES_M, **options):
    """Its walls have been seen to be walls. There is a table at each end."""
    hall = room(16, 4, tables_m)
    scout = Scout(lambda _s: hall, **options)
    scout.built.cells[:] = hall.cells
    walls_m = hall.centres_m(*np.nonzero(room(16, 4).occupied))
    scout.looks.add(np.zeros(3), np.column_stack([walls_m, np.full(len(walls_m), 2.0)]), 0)
    return scout


def test_both_rooms_are_mapped_and_the_hand_camera_looks_both_ways():
    scout = Scout(lambda _s: two_rooms(0.9))
    assert scout.explore() is False
    assert scout.coverage() > 0.97
    assert min(scout.pans) < -1 < 1 < max(scout.pans)


@pytest.mark.parametrize("seed", range(6))
def test_any_cluttered_floor_is_mapped_and_no_goal_is_out_of_reach(seed):
    rng = np.random.default_rng(seed)
    boxes_m = [(x, y, *np.add((x, y), rng.uniform(0.2, 1, 2))) for x in (3, 6) for y in (1.5, 4)]
    truth = room(9, 6.5, boxes_m, rng.uniform(-3, 3, 3))
    scout = Scout(lambda _s: truth, at=(*truth.origin.to_world((1.5, 2)), 0))
    scout.explore(look_at_furniture=False)
    assert scout.coverage() > 0.98
    assert not scout.refused_m
    assert not scout.pans


@pytest.mark.parametrize("policy", [NearestFrontier(), RandomFrontier(np.random.default_rng(0))])
def test_the_baselines_map_both_rooms_too(policy):
    scout = Scout(lambda _s: two_rooms(0.9))
    scout.explore(policy=policy, look_at_furniture=False)
    assert scout.coverage() > 0.97


def test_a_room_just_passed_is_mapped_before_a_corridor_is_followed_into_the_unknown():
    truth = room(20, 8, [(0, 2.3, 2.5, 2.4), (3.6, 2.3, 20, 2.4)])
    scout = Scout(lambda _s: truth, at=(3.5, 1.2, 0))
    scout.built.cells[:48, :130] = truth.cells[:48, :130]
    scout.built.cells[48:75, 40:80] = 0
    scout.explore(lambda: bool(scout.goals_m), look_at_furniture=False)
    assert scout.goals_m[0][1] > 2.3


@pytest.mark.parametrize(
    ("height_m", "look_at_furniture", "goes"),
    [(0.8, False, False), (0.8, True, True), (0.1, False, True), (2.1, False, True)],
)
def test_a_wall_seen_from_afar_is_no_way_on_but_is_looked_at(height_m, look_at_furniture, goes):
    scout = in_a_known_hall(at=(8, 2, 0), tables_m=())
    scout.built.cells[:, -1] = -1
    scout.far_m = np.linspace((15.97, 0, height_m), (15.97, 4, height_m), 100)
    scout.explore(look_at_furniture=look_at_furniture)
    assert bool(scout.goals_m) == goes


@pytest.mark.parametrize("search", [None, Search(0)])
def test_a_viewpoint_beside_someone_is_passed_over_for_one_that_is_not(search):
    alone, scout = in_a_known_hall(at=(6, 2, 0)), in_a_known_hall(at=(6, 2, 0))
    alone.explore(search=search)
    person_m = np.array([*alone.goals_m[0], 0.85])
    scout.people = [Detection(PERSON, person_m, np.ones(3), 0.0, np.zeros(3), 0.0)]
    scout.explore(lambda: bool(scout.goals_m), search)
    assert math.dist(scout.goals_m[0], person_m[:2]) > 1.5


def test_it_sets_off_when_the_only_frontier_is_a_ring_around_it():
    scout = Scout(lambda _s: room(8, 4), sight_m=0.4)
    scout.explore(look_at_furniture=False)
    assert scout.coverage() > 0.97


def test_a_room_whose_only_door_is_blocked_for_20_s_is_mapped_afterwards():
    blocked, clear = two_rooms(0.9), two_rooms(0.9)
    blocked.cells[36:44, 77:85] = 100
    scout = Scout(lambda time_s: blocked if time_s < 20 else clear)
    scout.explore(look_at_furniture=False)
    assert scout.coverage() > 0.97


@pytest.mark.parametrize(("fails_s", "mapped"), [(10, True), (math.inf, False)])
def test_a_walk_that_failed_is_tried_again_later_but_not_for_ever(fails_s, mapped):
    scout = Scout(lambda _s: two_rooms(0.9))
    scout.refuses = lambda goal: goal.x_m > 4 and scout.time_s < fails_s
    scout.explore(look_at_furniture=False)
    assert scout.refused_m
    assert (scout.coverage() > 0.97) == mapped
    assert scout.time_s < 120


def test_a_gap_too_narrow_to_pass_does_not_keep_it_going():
    scout = Scout(lambda _s: two_rooms(0.4))
    scout.explore(look_at_furniture=False)
    assert not scout.refused_m
    assert scout.time_s < 60


def test_a_keep_out_zone_is_neither_entered_nor_waited_at():
    scout = Scout(lambda _s: two_rooms(1.2), zones=[keep_out(3.8, 1, 4.3, 3)])
    scout.built.cells[20:60, 60:130] = two_rooms(1.2).cells[20:60, 60:130]
    scout.explore(look_at_furniture=False)
    assert max(x_m for x_m, _ in [scout.at.xy, *scout.goals_m]) < 3.5
    assert not scout.refused_m
    assert scout.time_s < 10


@pytest.mark.parametrize("x_m", [8, 14])
def test_a_search_leaves_a_keep_out_zone_and_looks_neither_at_it_nor_into_it(x_m):
    scout = in_a_known_hall(at=(x_m, 2, 0), zones=[keep_out(11, 0, 16, 4)])
    scout.explore(search=Search(0))
    assert 0 < max(x_m for x_m, _ in scout.goals_m) < 5


@pytest.mark.parametrize("table_m", TABLES_M)
def test_a_search_goes_first_to_where_other_items_stand_and_then_everywhere(table_m):
    scout = in_a_known_hall(at=(8, 2, 0))
    hint_m = np.reshape(table_m, (2, 2)).mean(axis=0)
    scout.search_once(Search(0, [hint_m]))
    assert math.dist(scout.goals_m[0], hint_m) < 3
    assert math.dist(scout.goals_m[-1], hint_m) > 10
    assert scout.explore(search=Search(0, [hint_m])) is False


def test_a_search_gives_up_only_after_a_close_look_at_the_smallest_cabinet():
    scout = in_a_known_hall([(14, 3.5, 14.45, 3.95)], at=(4, 2, 0))
    assert scout.explore(lambda: math.dist(scout.at.xy, (14.2, 3.7)) < 2, Search(0)) is True


def test_a_search_looks_at_furniture_that_the_plan_lacks_before_what_it_shows():
    scout = in_a_known_hall(at=(5, 2, 0))
    for x_m in range(1, 16):
        scout.looks.floor.add(scout.built, np.array([x_m, 2.0]))
    search = Search(0, plan=blurred_plan(room(16, 4, TABLES_M[:1])))
    scout.explore(search=search)
    assert scout.goals_m[0][0] > 11
    assert min(x_m for x_m, _ in scout.goals_m) < 4.5


def test_a_search_goes_on_where_it_stopped_but_a_new_one_looks_everywhere():
    scout = in_a_known_hall(at=(6, 2, 0))
    scout.explore(lambda: scout.at.x_m > 8, Search(0))
    for since_s, goes_back in [(0, False), (scout.time_s, True)]:
        scout.at, scout.goals_m = Pose(6, 2, 0), []
        scout.search_once(Search(since_s))
        assert any(x_m < 5 for x_m, _ in scout.goals_m) == goes_back


def test_with_no_arm_the_body_turns_to_each_table():
    scout = in_a_known_hall(at=(8, 2, 0))
    scout.has_hand = False
    scout.explore(search=Search(0))
    left = scout.looks.odds(scout.built, Search(0))
    assert not scout.built.sample([(1.6, 3.32), (14.4, 3.32)], left).any()
    assert not scout.pans


def test_a_search_ends_as_soon_as_the_item_is_known():
    scout = Scout(lambda _s: two_rooms(0.9))
    assert scout.explore(lambda: scout.time_s > 3) is True
    assert scout.time_s == pytest.approx(3, abs=0.5)


def test_passing_the_time_limit_is_a_failure():
    with pytest.raises(TaskError, match="limit of 2 s"):
        Scout(lambda _s: two_rooms(0.9)).explore(time_limit_s=2)


def test_a_search_on_a_plan_crosses_bare_floor_without_following_its_walls():
    scout = in_a_known_hall([], at=(1.5, 2, 0))
    scout.looks.forget()
    scout.explore(lambda: not scout.explorer._has_plan, Search(0, plan=blurred_plan(scout.built)))
    assert scout.looks.floor.unswept(scout.built).sum() * 0.05**2 < 4
    assert max(x_m for x_m, _ in scout.goals_m) > 11
    assert len(scout.goals_m) <= 6
