import numpy as np

from spot_fetch.safety.auto_resume import AutoResume, Decision, ResumeSettings


def halt(resume, start_s, is_well):
    """The decisions of one halt other than to wait, each with its time."""
    resume.begin(start_s)
    decisions = []
    for at_s in np.arange(0, 100, 0.25):
        if (decision := resume.step(start_s + at_s, is_well(at_s))) is not Decision.WAIT:
            decisions.append((decision, at_s))
        if decision in (Decision.RESUME, Decision.GIVE_UP):
            break
    return decisions


def test_spot_warns_and_then_goes_on_once_all_is_well():
    decisions = halt(AutoResume(ResumeSettings()), 7.0, lambda at_s: at_s >= 10)
    assert decisions == [(Decision.WARN, 11), (Decision.RESUME, 13.5)]


def test_a_relapse_starts_the_wait_and_the_warning_again():
    decisions = halt(AutoResume(ResumeSettings()), 0.0, lambda at_s: at_s != 3)
    assert decisions == [(Decision.WARN, 1), (Decision.WARN, 4.25), (Decision.RESUME, 6.75)]


def test_a_long_halt_needs_a_person():
    decisions = halt(AutoResume(ResumeSettings()), 0.0, lambda at_s: at_s >= 44.5)
    assert decisions == [(Decision.GIVE_UP, 45)]


def test_resumes_are_bounded_within_the_window():
    resume = AutoResume(ResumeSettings())
    for start_s in (0, 100, 200):
        assert resume.is_allowed(start_s)
        halt(resume, start_s, lambda _: True)
    assert not resume.is_allowed(600)
    assert resume.is_allowed(604)
    assert not AutoResume(ResumeSettings(resumes=0)).is_allowed(0)
