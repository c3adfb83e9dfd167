import numpy as np
import pytest
from support.worlds import box, box_triangles, mesh, model, write_obj, write_world

from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.world.mujoco_world import World

PARTS = [
    ((1.2, 0.8, 0.7), (0, 0, 0.35)),  # the desk
    ((0.08, 0.08, 0.1), (-0.3, 0, 0.75)),  # a pen holder
    ((0.01, 0.01, 0.16), (-0.31, 0.01, 0.8)),  # and its pen
    ((0.1, 0.1, 0.2), (0.3, 0, 0.8)),  # a monitor's foot
    ((0.5, 0.04, 0.3), (0.3, 0, 1.0)),  # and its screen
]


def test_a_pen_holder_in_a_desks_mesh_is_loose_with_its_pen_and_a_monitors_foot_is_not(tmp_path):
    desk = write_obj(tmp_path / "desk.obj", np.vstack([box_triangles(*part) for part in PARTS]))
    walls = [model(f"w{x}", box((0.1, 9, 2.5)), (x, 2, 1.25)) for x in (-4, 6)]
    desk_model = model("desk", mesh(f"file://{desk}"), (2, 2, 0))
    path = write_world(tmp_path / "a.world", "".join([*walls, desk_model]))
    world = World(Scenario(world=path, walkers=0).build_ward())
    (prop,) = [thing for thing in world.things if thing.label == "prop"]
    assert prop.size_m == pytest.approx((0.08, 0.08, 0.18), abs=0.003)
    assert prop.contains(np.array([(1.7, 2, 0.75), (1.8, 2, 0.75)])).tolist() == [True, False]
    assert world.ground_below_m(np.array([1.7, 2, 1.0])) == pytest.approx(0.7, abs=0.003)
    assert world.ground_below_m(np.array([2.3, 2.04, 1.0])) == pytest.approx(0.9, abs=0.003)
