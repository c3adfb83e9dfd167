from dataclasses import replace

import numpy as np
from support.scripted_ward import person

from spot_fetch.mission.job_store import Job
from spot_fetch.mission.requester import Requester

JOB = Job(id=1, item="cup", requester_m=(0, 0))


def found(requester, now_s, *people):
    """The track's id. People are (x_m, y_m, id) and, if not now, when they were last seen."""
    known = [replace(person(*row[:3]), stamp_s=(*row, now_s)[3]) for row in people]
    seen = requester.find(JOB, known, now_s, 1.5)
    return seen and seen.id


def test_a_bystander_who_was_seen_first_gives_way_to_one_nearer_the_place():
    requester = Requester()
    assert found(requester, 0, (1, 0, 1)) == 1
    assert found(requester, 1, (1, 0, 1), (0.1, 0, 2)) == 2


def test_a_bystander_is_not_served_while_the_requester_is_briefly_out_of_view():
    requester = Requester()
    assert found(requester, 0, (0.8, 0, 1), (0.1, 0, 2)) == 2
    assert found(requester, 3, (0, 0, 1)) is None
    assert found(requester, 4, (0, 0, 1), (0.1, 0.9, 3)) == 3


def test_a_requester_whose_old_track_lingers_is_not_taken_for_a_bystander():
    requester = Requester()
    assert found(requester, 0, (0, 0, 1)) == 1
    assert found(requester, 1, (0, 0, 1, 0), (0, 0.8, 2)) == 1
    assert found(requester, 2, (0, 0, 1, 0), (0, 0.8, 2)) == 2


def test_nobody_who_walks_past_or_stands_far_off_is_the_requester():
    walker = replace(person(0, 0, 1), velocity_mps=np.array([0.8, 0, 0]))
    assert Requester().find(JOB, [walker, person(1.6, 0, 2)], 0, 1.5) is None
