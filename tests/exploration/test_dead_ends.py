import numpy as np

from spot_fetch.exploration.dead_ends import DeadEnds


def test_pacing_in_one_place_is_a_dead_end_whose_way_out_is_the_way_in():
    dead_ends = DeadEnds()
    for x_m in np.arange(0, 10.01, 0.05):  # slowly, for 80 s
        dead_ends.note(np.array([x_m, 0]), 0.4)
        assert not dead_ends.is_confined
    for step in range(160):
        dead_ends.note(np.array([10 + 0.2 * (step % 2), 0]), 0.4)
    assert dead_ends.is_confined
    assert 4 < dead_ends.take_way_out_m()[0] < 7
    assert not dead_ends.is_confined
