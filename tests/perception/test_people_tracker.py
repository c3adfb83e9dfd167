import numpy as np
import pytest

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Pose, transform
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.object_memory import MemorySettings, ObjectMemory


def track(memory, places_m, stamp_s):
    memory.add([Detection("person", np.array([*m, 0.85]), stamp_s=stamp_s) for m in places_m])
    return memory.known(stamp_s)


def test_two_who_pass_each_other_keep_their_ids_and_velocities():
    rng = np.random.default_rng(0)
    for _ in range(20):
        memory, speed_mps = ObjectMemory(MemorySettings()), rng.uniform(0.6, 1.3)
        for stamp_s in np.arange(0, 4.1, 0.5):
            x_m = speed_mps * (stamp_s - 2)
            places_m = rng.normal([(x_m, 0), (-x_m, 0.7)], 0.03)
            known = track(memory, rng.permutation(places_m) if stamp_s else places_m, stamp_s)
        assert [person.id for person in known] == [1, 2]
        assert [p.velocity_mps[0] for p in known] == pytest.approx([speed_mps, -speed_mps], abs=0.2)


def test_noise_gives_no_speed_to_one_who_stands_and_a_step_aside_is_followed():
    memory, rng = ObjectMemory(MemorySettings()), np.random.default_rng(0)
    for stamp_s in np.arange(0, 3, 0.25):
        known = track(memory, rng.normal([(2, 0), (2, 0.9)], 0.03), stamp_s)
        assert not any(person.velocity_mps.any() for person in known)
    for stamp_s in np.arange(3, 6, 0.25):
        first, _ = track(memory, [(2, max(2.75 - stamp_s, -0.8)), (2, 0.9)], stamp_s)
    assert (first.id, *first.position_m[:2]) == pytest.approx((1, 2, -0.8))


def test_a_shift_of_the_map_is_no_walk():
    memory, shift = ObjectMemory(MemorySettings()), Pose(0.3, 0.2, 0.1)
    track(memory, [(2, 0)], 0.0)
    memory.move_people(shift.matrix())
    (person,) = track(memory, [shift.to_world((2, 0))], 0.5)
    assert not person.velocity_mps.any()


def test_depth_keeps_a_near_person_whom_the_detector_has_lost_but_not_for_ever():
    lens, eye = Intrinsics(64, 48, 30, 30, 32, 24), transform((0, 0, 0.5), FORWARD_FROM_OPTICAL)
    legs_m = np.mgrid[0.92:0.92:1j, -0.1:0.1:5j, 0.2:0.8:12j].reshape(3, -1).T

    def kept_s(detections, points_m):
        memory = ObjectMemory(MemorySettings())
        for step in range(detections):
            memory.add([Detection("person", np.array([1, 0, 0.85]), stamp_s=-0.5 * step)])
        for now_s in range(1, 100):
            memory.add([], View(np.zeros((48, 64)), lens, eye, points_m, now_s))
            if not memory.known(now_s):
                return now_s

    assert 30 < kept_s(3, legs_m) < 60
    assert kept_s(3, np.add(legs_m, (1, 0, 0))) == kept_s(1, legs_m) == 3
