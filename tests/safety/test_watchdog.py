import numpy as np
import pytest

from spot_fetch.safety.watchdog import Watchdog

NODES = ["the node eyes", "the node legs"]
STREAMS_S = {
    f"{kind} from {camera}": period_s
    for kind, period_s in (("depth", 0.2), ("detections", 1.0))
    for camera in ("left", "right", "back")
}


def first_fault(rng, dying):
    """What is named first when these fall silent at 5 s. Frames are up to 0.6 s old on arrival."""
    watchdog = Watchdog(NODES, STREAMS_S)
    phases_s = {name: rng.uniform(0, period_s) for name, period_s in STREAMS_S.items()}
    delays_s = {name: rng.uniform(0, 0.6) for name in STREAMS_S}
    for now_s in np.arange(3 + rng.uniform(0, 0.2), 10, 0.2):
        for name in (*NODES, *STREAMS_S):
            stamp_s = min(now_s, 5) if name in dying else now_s
            if name in STREAMS_S:
                stamp_s -= delays_s[name]
                stamp_s -= (stamp_s - phases_s[name]) % STREAMS_S[name]
            watchdog.feed(name, stamp_s)
        if fault := watchdog.fault(now_s, 2.0):
            return fault
    return ""


@pytest.mark.parametrize(
    ("dying", "named"),
    [
        ([], ""),
        (["the node legs"], "the node legs"),
        (["the node eyes", *STREAMS_S], "the node eyes"),
        (["depth from left"], "depth from left"),
        (["depth from left", "depth from back"], "depth from left, back"),
        ([name for name in STREAMS_S if "depth" in name], "depth from every camera"),
    ],
)
def test_the_cause_is_named_whichever_stream_is_missed_first(dying, named):
    rng = np.random.default_rng(0)
    assert {first_fault(rng, dying) for _ in range(100)} == {named}


def test_a_busy_node_is_not_blamed_beside_a_silent_one():
    watchdog = Watchdog(NODES, {})
    watchdog.feed("the node eyes", 8.5)
    watchdog.feed("the node legs", 7.5)
    assert watchdog.fault(10, 2.0) == "the node legs"


def test_the_silent_the_unheard_and_stamps_from_the_future_are_missed():
    watchdog = Watchdog([], {"slow": 2.0, "silent": 0.1, "unheard": 0.1, "future": 0.1})
    for name, stamp_s in (("slow", 8), ("silent", 8), ("future", 50)):
        watchdog.feed(name, stamp_s)
    assert watchdog.late(10, 0.5) == ["silent", "unheard", "future"]
