import os
import subprocess

from spot_fetch_sim.lockstep import Beat, Lockstep


def test_the_clock_waits_for_a_slow_node_but_not_for_an_optional_one():
    lockstep = Lockstep()
    lockstep.hear("safety", Beat(1.0, 0.05, os.getpid()))
    lockstep.hear("bracelet_gui", Beat(0.0, 0.05, os.getpid()))
    assert lockstep.may_advance(1.0)
    assert not lockstep.may_advance(1.05)
    assert "safety" not in lockstep.unheard()
    assert "explore" in lockstep.unheard()


def test_a_dead_node_is_excused_until_it_is_back():
    with subprocess.Popen(["true"]) as dead:
        dead.wait()
    lockstep = Lockstep()
    lockstep.hear("safety", Beat(1.0, 0.05, dead.pid))
    assert lockstep.may_advance(2.0)
    assert lockstep.short_handed
    lockstep.hear("safety", Beat(3.0, 0.05, os.getpid()))
    assert not lockstep.may_advance(3.05)
    assert not lockstep.short_handed
