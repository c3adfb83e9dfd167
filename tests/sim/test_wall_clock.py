import pytest

from spot_fetch_sim.wall_clock import WallClock


def play(costs_s):
    """The wall time that steps of 0.05 s take, and the factor reported, given what each costs."""
    wall_s, now_s = [100.0], 3.0
    clock = WallClock(lambda: wall_s[0])
    clock.start(now_s)
    for cost_s in costs_s:
        wall_s[0] += cost_s
        now_s += 0.05
        wall_s[0] = max(wall_s[0], clock.due_s(now_s))
    return wall_s[0] - 100, clock.factor(now_s)


def test_a_quick_twin_keeps_to_the_wall_and_makes_up_for_a_slow_step():
    assert play([0.01] * 50 + [0.15] + [0.01] * 49) == pytest.approx((5.0, 1.0))


def test_a_long_hold_up_is_reported_and_not_made_up_for():
    took_s, factor = play([5.2] + [0.001] * 99)
    assert (took_s, factor) == pytest.approx((10.0, 0.5))


def test_a_twin_that_is_too_slow_says_so():
    assert play([0.1] * 100)[1] == pytest.approx(0.5)
