import numpy as np
import pytest

from spot_fetch.geometry import Pose
from spot_fetch.manipulation.set_down import PickScene
from spot_fetch.perception.detection import Detection


def thing(y_m):
    return Detection("cup", np.array([0.0, y_m, 0.85]), np.array([0.08, 0.08, 0.1]))


def top_m(edge_y_m):
    return np.mgrid[-0.4:0.41:0.05, edge_y_m:0.4:0.05, 0.8:0.81:1].reshape(3, -1).T


@pytest.mark.parametrize("seed", range(4))
def test_an_item_goes_back_farther_from_a_close_neighbour(seed):
    frame = Pose(*np.random.default_rng(seed).uniform(-3, 3, 3))
    places = PickScene(thing(0), [thing(0.11)], top_m(-0.4)).moved(frame.matrix()).places()
    assert -0.081 < frame.to_local(places[0].position_m[:2])[1] < -0.035
    assert frame.to_local(places[-1].position_m[:2]) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize(("neighbours", "edge_y_m"), [([], -0.4), ([thing(0.11)], -0.02)])
def test_it_is_moved_neither_needlessly_nor_over_the_edge(neighbours, edge_y_m):
    places = PickScene(thing(0), neighbours, top_m(edge_y_m)).places()
    assert min(place.position_m[1] for place in places) > -0.01
