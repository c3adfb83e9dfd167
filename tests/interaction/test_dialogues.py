"""The dialogues through the real turn-taking and parser, on a clock of ticks."""

import pytest

from spot_fetch.interaction import dialogues
from spot_fetch.interaction.conversation import Conversation, Outlets
from spot_fetch.interaction.vocabulary import load_vocabulary


class Scene:
    def __init__(self):
        self.said, self.prompts, self.stops, self.now_s = [], [], [], 0.0
        self.alerts = []
        outlets = Outlets(
            self.said.append, len, self.prompts.append, self.stops.append, self.alerts.append
        )
        self.talk = Conversation(load_vocabulary(), outlets, lambda: self.now_s, 5.0)
        self.dialogues = dialogues.Dialogues(self.talk, 3)

    def play(self, task, answers):
        """An empty answer is silence."""
        answers, seen = answers.split("|"), 0
        for _ in range(200):
            try:
                next(task)
            except StopIteration as end:
                assert not answers and self.prompts[-1] is None
                outcome = end.value
                return " ".join(
                    filter(None, [outcome.intent, outcome.colour, outcome.item, outcome.place])
                )
            if len(self.prompts) > seen and (answer := answers.pop(0)):
                self.talk.hear(answer)
            seen, self.now_s = len(self.prompts), self.now_s + 1
        raise AssertionError("the dialogue did not end")


@pytest.mark.parametrize(
    ("answers", "outcome"),
    [
        ("the blue cup to room 2|yes", "fetch blue cup room 2"),
        ("yes|cup|yes", "fetch cup"),
        ("cup|no|book|yes", "fetch book"),
        ("cup to room 2|no, the bottle|yes", "fetch bottle room 2"),
        ("cup|yes but the red one|yes", "fetch red cup"),
        ("cup|no, to room 3|yes", "fetch cup room 3"),
        ("cup|yes, the bottle|yes", "fetch bottle"),
        ("where is my phone|yes", "fetch cell phone"),
        ("no thanks", "cancel"),
        ("cup|never mind", "cancel"),
        ("cup|stop", "stop"),
        ("||", "none"),
        ("cup|maybe|hmm|", "none"),
        ("cup|no|cup|no|cup|no", "none"),
    ],
)
def test_give_mission(answers, outcome):
    scene = Scene()
    assert scene.play(scene.dialogues.give_mission(), answers) == outcome
    assert bool(scene.stops) == (outcome == "stop")


@pytest.mark.parametrize(
    ("answers", "outcome"),
    [
        ("yes", "yes"),
        ("yes, that's my mug", "yes"),
        ("no|the bottle|yes", "fetch bottle"),
        ("not the cup, the bottle|yes", "fetch bottle"),
        ("no|the green one|yes", "fetch green cup"),
        ("that's not right|||", "no"),
        ("||", "none"),
        ("no|cancel", "cancel"),
    ],
)
def test_confirm_mission(answers, outcome):
    scene = Scene()
    assert scene.play(scene.dialogues.confirm_mission("cup"), answers) == outcome


def test_each_kind_of_trouble_has_its_own_reply():
    scene = Scene()
    scene.play(scene.dialogues.give_mission(), "|a plate|bowl|perhaps|yes")
    assert [line for line in scene.said if isinstance(line, dialogues.Reply)] == [
        dialogues.SILENCE,
        "I cannot fetch the plate. I can bring the bowl.",
        dialogues.NOT_YES_OR_NO,
    ]


def test_words_from_before_a_question_do_not_answer_it():
    scene = Scene()
    scene.talk.hear("yes")
    assert scene.play(scene.dialogues.yes_no("Ready?", "hand-over", ""), "the cup||no") == "no"


def test_the_prompt_waits_for_the_speaker_but_a_stop_does_not():
    class Talking:
        hushed = False
        say = len

        def busy(self):
            return True

        def hush(self):
            self.hushed = True

    scene = Scene()
    scene.talk.mouth = Talking()
    task = scene.dialogues.yes_no("Ready?", "hand-over", "")
    next(task)
    scene.talk.hear("yes")
    next(task)
    assert not scene.prompts
    scene.talk.hear("stop", may_answer=False)
    with pytest.raises(StopIteration) as end:
        next(task)
    assert end.value.value.intent == "stop" and scene.stops and scene.talk.mouth.hushed


def test_a_call_for_help_stops_spot_and_raises_the_alert_with_or_without_a_question():
    scene = Scene()
    scene.talk.hear("I can't breathe", may_answer=False)
    assert scene.play(scene.dialogues.give_mission(), "cup|I've fallen") == "stop"
    assert len(scene.stops) == len(scene.alerts) == 2 and "I've fallen" in scene.alerts[1]
    assert not any("leave it" in line for line in scene.said)


def test_a_wait_uses_up_no_attempt_and_only_a_plain_yes_ends_it():
    scene = Scene()
    answers = "ok wait|yes in a second|hang on|not yet|yes I have it"
    assert scene.play(scene.dialogues.yes_no("Ready?", "hand-over", ""), answers) == "yes"
    assert scene.said == ["Ready?", *[dialogues.WAITING] * 4] and not scene.stops


def test_a_bare_wait_to_a_moving_robot_stops_it():
    scene = Scene()
    scene.talk.hear("wait!", may_answer=False)
    assert scene.stops


def test_several_things_are_read_back_together():
    scene = Scene()
    scene.play(scene.dialogues.give_mission(5), "two spoons for bed six|and a cup too|yes")
    assert scene.said[-1] == "I will bring two spoons and the cup to bed 6."


def test_a_medicine_gets_a_nurse_and_no_offer():
    scene = Scene()
    scene.play(scene.dialogues.give_mission(), "my pill bottle|no thanks")
    assert scene.said[1].endswith("please ask a nurse.") and "I can bring" not in scene.said[1]
