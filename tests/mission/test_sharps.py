"""Knives and scissors, and requests for several things."""

import pytest
from support.scripted_ward import ScriptedWard, item

from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.language import Wish
from spot_fetch.mission.ports import Answer
from spot_fetch.mission.sharps import STAFF_WAIT_S


@pytest.fixture
def ward(tmp_path):
    ward = ScriptedWard(tmp_path / "jobs.json")
    ward.items.append(item("scissors", 3, 4.0))
    return ward


def test_scissors_wait_for_staff_across_a_restart_and_hold_up_no_other_job(ward):
    job = ward.request("scissors")
    ward.request("cup")
    assert ward.run().deeds == ["gave cup"]
    ward.restart()
    ward.mission.sharps.decide(job.id, True)
    assert ward.run().deeds == ["gave cup", "gave scissors"]


def test_staff_may_refuse_and_silence_is_a_refusal(ward):
    refused, ignored = ward.request("scissors"), ward.request("knife")
    ward.mission.sharps.decide(refused.id, False)
    for ward.time_s in (0, STAFF_WAIT_S + 1):
        ward.mission.sharps.expire()
    assert refused.reason_code == ignored.reason_code == Reason.NOT_ALLOWED
    assert ward.run().deeds == []


def test_a_site_may_allow_or_refuse_them(ward):
    ward.mission.sharps.rule = "refuse"
    with pytest.raises(TaskError, match="ask a nurse"):
        ward.request("knife")
    ward.mission.sharps.rule = "allow"
    ward.request("scissors")
    assert ward.run().deeds == ["gave scissors"]


@pytest.mark.parametrize("rule", ["ask-staff", "refuse"])
def test_a_correction_to_scissors_passes_the_rule_too(ward, rule):
    ward.mission.sharps.rule, ward.answers = rule, [Answer("fetch", "scissors")]
    ward.request("cup")
    assert ward.run().deeds == ["put back cup"]


def test_two_things_are_two_jobs(ward):
    ward.answers = [Answer("fetch", "cup", further=(Wish("bottle"),))]
    ward.mission.call("")
    assert ward.run().deeds == ["gave cup", "gave bottle"]
