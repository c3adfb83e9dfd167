from concurrent.futures import Future
from dataclasses import replace

import pytest

from spot_fetch.errors import TaskError
from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.dialogues import Question
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.interaction.watch.layout import SCREENS
from spot_fetch.interaction.watch.model import Watch, WatchSettings
from spot_fetch.interaction.watch.status import Job, Report, summarise

IDLE = Report(linked=True, state="IDLE")
FAILED = replace(IDLE, last_ended=Job(1, "cup", outcome="failed", reason="not found"))
ASKING = replace(IDLE, question=Question("Ready?", "yes-no", "hand-over"), question_id=4)


class Wrist:
    """A watch on a link that notes each call and answers none by itself."""

    def __init__(self, state=IDLE):
        self.state, self.now_s, self.calls, self.reply = state, 0.0, [], Future()
        self.watch = Watch(
            self, WatchSettings(place="bay 1"), load_vocabulary(), lambda: self.now_s
        )
        self.watch.refresh()

    def report(self):
        return self.state

    def __getattr__(self, name):
        return lambda *fields: self.calls.append((name, *fields)) or self.reply


@pytest.mark.parametrize(
    ("report", "tone", "words"),
    [
        (IDLE, "green", "Idle"),
        (replace(IDLE, state="SEARCH"), "yellow", "Searching"),
        (Report(), "red", "No link"),
        (replace(IDLE, state=""), "red", "state machine"),
        (replace(IDLE, state="", stop="soft", stop_reason="a lost node"), "red", "lost node"),
        (replace(IDLE, fault="the camera is silent"), "red", "camera"),
        (replace(IDLE, halt_reason="the battery is low"), "red", "battery"),
        (FAILED, "red", "not found"),
    ],
)
def test_status_has_a_colour_and_words(report, tone, words):
    status = summarise(report)
    assert status.tone == tone and words in f"{status.headline} {status.reason}"


def test_stop_is_in_the_same_corner_of_every_screen_and_nothing_covers_it():
    for boxes in SCREENS.values():
        there = [n for n, (x, y, w, h) in boxes.items() if x < 0.75 < x + w and y < 0.9 < y + h]
        assert there == ["stop"]


def test_an_unanswered_stop_is_shown_until_the_robot_has_stopped():
    wrist = Wrist()
    wrist.watch.stop()
    for wrist.now_s in (4, 400):
        wrist.watch.open_status()
        assert "STOP NOT CONFIRMED" in wrist.watch.refresh().notice
    wrist.state = replace(IDLE, stop="estop")
    assert not wrist.watch.refresh().notice


def test_a_stop_withdraws_a_reset_that_is_being_confirmed():
    wrist = Wrist()
    wrist.watch.ask_to_reset()
    wrist.watch.stop()
    wrist.watch.choose(True)
    assert wrist.calls == [("estop",)]


def test_a_question_is_answered_once():
    wrist = Wrist(ASKING)
    wrist.watch.choose(True)
    wrist.watch.choose(True)
    assert wrist.calls == [("answer", "yes")]


def test_a_question_does_not_take_over_a_confirmation():
    wrist = Wrist()
    wrist.watch.submit("my mug")
    wrist.state = ASKING
    assert wrist.watch.refresh().message == "Bring the cup to bay 1?"
    wrist.watch.choose(True)
    assert wrist.calls == [("fetch", "cup", "", "bay 1")]
    wrist.reply.set_exception(TaskError("unknown place"))
    display = wrist.watch.refresh()
    assert display.screen == "yes-no" and "unknown place" in display.notice


def test_a_failure_is_red_until_it_has_been_read():
    watch = Wrist(FAILED).watch
    watch.open_status()
    assert watch.refresh().status.tone == "red"
    watch.back()
    assert watch.refresh().status.tone == "green"


def test_the_job_that_was_touched_is_cancelled_though_the_queue_moves():
    jobs = tuple(Job(n, "cup") for n in range(1, 5))
    wrist = Wrist(replace(IDLE, jobs=jobs))
    wrist.watch.next_page()
    wrist.watch.ask_to_cancel(0)
    wrist.state = replace(IDLE, jobs=jobs[1:])
    wrist.watch.refresh()
    wrist.watch.choose(True)
    assert wrist.calls == [("cancel", 3)]


FALL = Alert(id=3, kind="help", text="Someone called for help.", place="bed 6")


def test_an_alert_takes_the_screen_and_a_tap_meant_for_another_does_not_close_it():
    wrist = Wrist(ASKING)
    wrist.state = replace(ASKING, alerts=(FALL,))
    display = wrist.watch.refresh()
    assert display.screen == "alert" and "near bed 6" in display.message
    wrist.watch.acknowledge()
    assert wrist.calls == [("note_shown", 3)]
    wrist.now_s = 2
    wrist.watch.acknowledge()
    assert wrist.calls[1:] == [("acknowledge", 3)]


def test_a_hidden_alert_keeps_the_tile_red_and_returns_when_it_is_raised_again():
    wrist = Wrist(replace(IDLE, alerts=(FALL,)))
    wrist.watch.back()
    display = wrist.watch.refresh()
    assert (display.screen, display.status.tone) == ("home", "red")
    wrist.state = replace(IDLE, alerts=(FALL.model_copy(update={"times_raised": 2}),))
    assert wrist.watch.refresh().screen == "alert"


def test_a_typed_call_for_help_stops_spot_and_raises_the_alert():
    wrist = Wrist()
    wrist.watch.submit("he is not breathing")
    assert sorted(call[0] for call in wrist.calls) == ["call_staff", "soft_stop"]


def test_scissors_are_allowed_only_by_a_tap_that_follows_their_question():
    wrist = Wrist(replace(IDLE, held=(Job(7, "scissors"),)))
    wrist.watch.choose(True)
    assert wrist.watch.refresh().screen == "allow" and not wrist.calls
    wrist.now_s = 2
    wrist.watch.choose(True)
    assert wrist.calls == [("allow", 7, True)]
