"""Speech in and out: the `conversation` action, announcements and the spoken stop."""

import threading
from functools import partial
from typing import Any

import rospy
from std_msgs.msg import String, UInt8MultiArray

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.interaction.alerts import HELP
from spot_fetch.interaction.conversation import Conversation, Outlets
from spot_fetch.interaction.dialogues import Dialogues, Question, Reply
from spot_fetch.interaction.language import MAX_WISHES
from spot_fetch.interaction.likeness import NO_MODEL, load_likeness
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.interaction.speech.audio import from_pcm, read_wav
from spot_fetch.interaction.speech.listener import Listener
from spot_fetch.interaction.speech.microphone import stream_microphone
from spot_fetch.interaction.speech.speaker import Speaker
from spot_fetch.interaction.words import as_addressed
from spot_fetch.msg import (
    ConversationAction,
    ConversationResult,
    Job,
    Prompt,
    TakeRequestAction,
    TakeRequestResult,
)
from spot_fetch.robot.address import spot_cam_command
from spot_fetch.ros.actions import ActionServer, Feedback
from spot_fetch.ros.alerts import AlertClient
from spot_fetch.ros.localization_topics import running_site
from spot_fetch.ros.loop import Running
from spot_fetch.ros.node import Node, run
from spot_fetch.tasks import Task

_BACKLOG = 50  # messages of one topic that may wait for the loop


class ConversationServer:
    def __init__(self, node: Node) -> None:
        settings = node.settings(ConversationSettings)
        settings = settings.model_copy(update={"site": settings.site or running_site()})
        vocabulary = site_vocabulary(settings.vocabulary, settings.site)
        if load_likeness() is None:  # now, or the first call for help would wait for it
            rospy.logwarn(NO_MODEL)
        self._said = rospy.Publisher("spot/conversation/said", String, queue_size=_BACKLOG)
        self._replies = rospy.Publisher("spot/conversation/reply", String, queue_size=_BACKLOG)
        heard = rospy.Publisher("spot/conversation/heard", String, queue_size=_BACKLOG)
        self._prompts = rospy.Publisher(
            "spot/conversation/prompt", Prompt, queue_size=10, latch=True
        )
        self._asked = 0
        self._prompt(None)
        call_staff = partial(AlertClient(node).raise_alert, HELP)
        outlets = Outlets(self._tell, heard.publish, self._prompt, node.soft_stop, call_staff)
        talk = Conversation(vocabulary.get(), outlets, rospy.get_time, settings.answer_timeout_s)
        node.every(2.0, lambda: setattr(talk, "vocabulary", vocabulary.get()))
        if settings.audio != "off":
            _connect_audio(node, settings, talk)
        self._dialogues = Dialogues(talk, settings.attempts)
        node.subscribe("spot/conversation/text", String, lambda m: talk.hear(m.data), _BACKLOG)
        node.subscribe("spot/conversation/say", String, lambda m: talk.say(m.data), _BACKLOG)
        goals: dict[str, Running] = {}
        self._servers = [
            ActionServer(node, "conversation", ConversationAction, self._converse, exclusive=goals),
            ActionServer(node, "take_request", TakeRequestAction, self._take, exclusive=goals),
        ]

    def _tell(self, text: str) -> None:
        self._said.publish(str(text))
        if isinstance(text, Reply):
            self._replies.publish(str(text))

    def _prompt(self, question: Question | None) -> None:
        if question is None:
            self._prompts.publish(Prompt(id=self._asked))
            return
        self._asked, text = self._asked + 1, as_addressed(question.text)
        self._prompts.publish(
            Prompt(self._asked, text, question.expects, question.topic, question.item)
        )

    def _take(self, _goal: Any, _feedback: Feedback) -> Task[Any]:
        outcome = yield from self._dialogues.give_mission(MAX_WISHES)
        jobs = [Job(item=w.item, colour=w.colour, place=w.place) for w in outcome.wishes]
        return TakeRequestResult(outcome.intent, jobs)

    def _converse(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        if goal.kind == goal.GIVE_MISSION:
            dialogue = self._dialogues.give_mission()
        elif goal.kind == goal.CONFIRM_MISSION and goal.item:
            dialogue = self._dialogues.confirm_mission(goal.item)
        elif goal.kind == goal.YES_NO and goal.question.strip():
            dialogue = self._dialogues.yes_no(goal.question, goal.topic, goal.item)
        else:
            raise TaskError(
                "a goal is GIVE_MISSION, CONFIRM_MISSION with an item, or YES_NO with a question",
                code=Reason.BAD_INPUT,
            )
        outcome = yield from dialogue
        return ConversationResult(outcome.intent, outcome.item or "", outcome.colour, outcome.place)


def _connect_audio(node: Node, settings: ConversationSettings, talk: Conversation) -> None:
    def report(problem: str) -> None:
        rospy.logwarn_throttle_identical(30, problem)
        node.post(lambda: talk.show(problem))

    def pass_on_words() -> None:
        while words := listener.collect():
            talk.hear(*words)

    def feed_from_topic(message: Any) -> None:
        try:
            listener.feed(from_pcm(message.data), settings.audio_topic_rate_hz)
        except InputError as error:
            rospy.logwarn_throttle(5, str(error))

    def through_spot_cam(work: str) -> list[str]:
        from spot_fetch.nodes.spot_interface import InterfaceSettings  # which loads much

        address = node.settings(InterfaceSettings, of="spot_interface")
        return spot_cam_command(work, address, settings.spot_cam_certificate)

    if settings.speaker != "off":
        voice = [through_spot_cam("speak")] if settings.speaker == "spot_cam" else []
        talk.mouth = speaker = Speaker(settings, report, *voice)
        rospy.on_shutdown(speaker.close)
    talk.ears = listener = Listener(
        settings, talk.own_words, lambda: node.post(pass_on_words), report
    )
    rospy.on_shutdown(listener.close)
    listener.warm_up()
    if settings.audio == "topic":
        rospy.Subscriber("spot/conversation/audio", UInt8MultiArray, feed_from_topic)
    elif settings.audio == "file" and settings.audio_file:
        listener.play(listener.split(read_wav(settings.audio_file)))
    elif settings.audio == "spot_cam":
        listen = None, listener.feed, report, True, through_spot_cam("listen")
        threading.Thread(target=stream_microphone, args=listen, daemon=True).start()
    else:
        how = settings.microphone_index, listener.feed, report, settings.audio == "microphone"
        threading.Thread(target=stream_microphone, args=how, daemon=True).start()


def main() -> int:
    return run("conversation_server", 5, ConversationServer)
