import numpy as np
import pytest

from spot_fetch.geometry import transform
from spot_fetch_sim.actors.item_mover import ItemMover
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.generator import generate_ward


@pytest.fixture
def twin():
    twin = Twin(generate_ward(3), Referee(["cup", "cup", "bottle"]), Sensors())
    twin.renderer.close()
    return twin


def centres_m(twin):
    return np.array([thing.centre_m for thing in twin.world.things])


def test_only_the_named_item_moves(twin):
    before_m = centres_m(twin)
    ItemMover(twin).move("bottle")
    moved = np.linalg.norm(centres_m(twin) - before_m, axis=1) > 0.3
    assert [twin.world.things[index].label for index in np.flatnonzero(moved)] == ["bottle"]


@pytest.mark.parametrize("mistaken", [[], ["bottle"]])
def test_an_item_comes_back_only_if_it_is_still_wanted_or_is_asked_for_in_error(twin, mistaken):
    before_m, restock = centres_m(twin), ItemMover(twin).restock(lambda: mistaken)
    next(restock)
    for thing in twin.world.things[:2]:
        twin.referee.handed_over(thing)
        twin.put(thing, transform((0, 0, -5)))
    twin.robot.base.pose = twin.robot.base.pose._replace(x_m=-9)
    for _ in range(8):
        twin.robot.now_s += 1
        next(restock)
    assert (centres_m(twin) == before_m).all(axis=1)[:2].tolist() == [True, bool(mistaken)]
