import numpy as np
import pytest
from support.grids import room

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mapping.doors import Door
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap

EYE_M, NOTHING = np.array([0.0, 0.0, 0.5]), np.empty((0, 3))


def panel(x_m, half_width_m=1.0, heights_m=(0.1, 1.4)):
    y, z = np.meshgrid(np.arange(-half_width_m, half_width_m, 0.04), np.linspace(*heights_m, 8))
    return np.column_stack([np.full(y.size, x_m + 0.02), y.ravel(), z.ravel()])


def watch(built, obstacles_m, start_s=0.0, frames=6, eye_m=EYE_M):
    for frame in range(frames):
        built.insert(eye_m, NOTHING, obstacles_m, start_s + 0.2 * frame)


def at(built, x_m, y_m=0.0, without_passers=False):
    grid = built.grid().without_passers() if without_passers else built.grid()
    value = grid.sample((x_m + 0.02, y_m))
    return "unknown" if value < 0 else "free" if value < 50 else "occupied"


@pytest.fixture
def built():
    built = OccupancyMap(MapSettings())
    watch(built, panel(3))
    return built


def test_rays_to_a_wall_free_the_floor_even_with_no_floor_returns(built):
    assert [at(built, x_m) for x_m in (1.5, 3, 3.5, -1)] == [
        "free",
        "occupied",
        "unknown",
        "unknown",
    ]
    assert built.grid().cells.min() == -1
    assert built.grid().cells.max() <= 100


def test_the_map_grows_in_any_direction_and_keeps_what_it_had(built):
    shift_m = np.array([-40.0, -25.0, 0.0])
    watch(built, panel(2) + shift_m, eye_m=EYE_M + shift_m)
    assert (at(built, 3), at(built, -38, -25)) == ("occupied", "occupied")


def test_a_wild_position_is_refused_before_it_takes_all_memory(built):
    with pytest.raises(TaskError, match="limit"):
        watch(built, NOTHING, eye_m=np.array([1e5, 1e5, 0]))


def test_the_ground_under_the_robot_is_free(built):
    built.clear_under(Pose(-2, 0, 0))
    assert (at(built, -2.4, 0.15), at(built, -2, 0.5)) == ("free", "unknown")


def test_a_table_top_outlasts_beams_that_pass_under_it():
    built = OccupancyMap(MapSettings())
    watch(built, panel(1, 0.3, (0.72, 0.75)))
    watch(built, panel(3, heights_m=(0.1, 0.6)), frames=40)
    assert at(built, 1) == "occupied"


def test_a_person_whose_beams_then_return_nothing_clears_but_a_silent_wall_stays(built):
    watch(built, panel(1.5, 0.2), start_s=2)
    assert at(built, 1.5) == "occupied"
    assert at(built, 1.5, without_passers=True) == "free"
    watch(built, NOTHING, start_s=4, frames=60)
    built.forget_passers(16)
    assert (at(built, 1.5), at(built, 3)) == ("free", "occupied")


def test_what_stayed_long_is_believed_for_long(built):
    watch(built, panel(1.5, 0.2), start_s=2, frames=300)
    built.forget_passers(90)
    assert at(built, 1.5) == "occupied"


def test_a_rotated_map_loads_in_place():
    plan, built = room(4, 3, [(1, 1, 2, 2)], origin=(5, -2, 0.7)), OccupancyMap(MapSettings())
    built.load(plan)
    probes_m = plan.origin.to_world([(1.5, 1.5), (3, 1.5), (-0.5, 1)])
    assert [at(built, *probe_m) for probe_m in probes_m] == ["occupied", "free", "unknown"]


@pytest.mark.parametrize(("lowest_m", "later"), [(1.3, "free"), (0.1, "occupied")])
def test_a_floating_speck_that_no_ray_reaches_is_forgotten_and_a_post_is_not(lowest_m, later):
    built = OccupancyMap(MapSettings())
    watch(built, panel(3, heights_m=(0.1, 0.4)), frames=1)
    watch(built, panel(1.5, 0.05, (lowest_m, 1.4)))
    assert at(built, 1.5) == "occupied"
    built.forget_passers(20.0)
    assert (at(built, 1.5), at(built, 3)) == (later, "occupied")


def test_partial_updates_are_small_and_add_up_to_the_whole():
    rng, built = np.random.default_rng(0), OccupancyMap(MapSettings())
    built.load(room(40, 30))
    shown, is_whole = built.changes()
    assert is_whole
    for now_s in range(30):
        shift_m = np.array([*rng.uniform(5, 25, 2), 0])
        watch(built, panel(2) + shift_m, now_s, 2, EYE_M + shift_m)
        part, is_whole = built.changes()
        assert not is_whole
        assert part.cells.size < shown.cells.size / 50
        row, column = shown.index(part.centres_m(0, 0))
        shown.cells[row:, column:][: len(part.cells), : part.cells.shape[1]] = part.cells
    assert np.array_equal(shown.cells, built.grid().cells)


def test_a_bed_outlasts_sparse_frames_that_show_only_the_wall_above_it():
    built, over_it_m = OccupancyMap(MapSettings()), panel(3, heights_m=(0.9, 1.4))
    watch(built, over_it_m)
    watch(built, panel(1.5, 0.3, (0.3, 0.6)), start_s=2, frames=3)
    watch(built, over_it_m, start_s=3, frames=100)
    built.forget_passers(30)
    assert at(built, 1.5, without_passers=True) == "occupied"
    watch(built, panel(3), start_s=31, frames=12)  # it has been wheeled away
    assert at(built, 1.5) == "free"


def test_what_floats_beside_a_door_frame_is_forgotten_but_a_table_top_in_pieces_is_not():
    built = OccupancyMap(MapSettings())
    watch(built, panel(3.1, 2.0, (0.1, 0.4)), frames=1)
    shoulder_m = panel(1.0, 0.03, (1.3, 1.4))
    frame_m = panel(1.0, 0.03) + np.array([0, 0.18, 0])
    top_m = [panel(x_m, 0.35, (0.74, 0.75)) - (0, 0.5, 0) for x_m in np.arange(1.8, 2.6, 0.15)]
    watch(built, np.vstack([shoulder_m, frame_m, *top_m]))
    assert at(built, 1.0) == "occupied"
    built.forget_passers(20.0)
    assert [at(built, 1.0), at(built, 1.0, 0.18), at(built, 2.1, -0.5)] == [
        "free",
        "occupied",
        "occupied",
    ]


def test_a_correction_opens_no_hole_in_a_loaded_map():
    built, plan = OccupancyMap(MapSettings()), room(10, 6, origin=(-4, -3, 0))
    built.load(plan)
    watch(built, panel(3))
    built.move(Corrections(np.array([-1.0]), np.array([(0.3, 0.2, 0.0)])))
    assert at(built, 3.3, 0.2) == "occupied"
    assert built.grid().sample(plan.centres_m(*np.nonzero(plan.free))).min() >= 0


def test_furniture_of_a_saved_map_leaves_it_once_the_wall_behind_shows():
    built = OccupancyMap(MapSettings())
    built.load(room(4.1, 4, [(2.5, 1.7, 3, 2.3)], origin=(-1, -2, 0)))
    assert at(built, 1.7) == "occupied"
    wall_m = np.mgrid[3.06:3.07:1j, -1:1:0.04, 0.1:1.4:0.05].reshape(3, -1).T
    watch(built, wall_m, frames=10)
    assert [at(built, x_m) for x_m in (1.5, 1.7, 1.9, 3.05)] == ["free"] * 3 + ["occupied"]


def test_a_door_opens_the_wall_and_only_unseen_floor_beyond_it(built):
    door = Door(x_m=3, y_m=0, yaw_rad=0, motion="slide")
    watch(built, panel(2, 0.1))
    built.clear(door.passage_m)
    built.clear(door.apron_m, only_unseen=True)
    assert [at(built, x_m) for x_m in (2, 3, 4, 5)] == ["occupied", "free", "free", "unknown"]
    assert at(built, 3, 0.6) == "occupied"
