"""Speech in and out: the `conversation` action, announcements and the spoken stop."""

from typing import Any

import rospy
from std_msgs.msg import String

from spot_fetch.errors import TaskError
from spot_fetch.interaction.conversation import Conversation, Outlets
from spot_fetch.interaction.dialogues import Dialogues, Question
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.msg import ConversationAction, ConversationResult, Prompt
from spot_fetch.nodes.common.actions import ActionServer, Feedback
from spot_fetch.nodes.common.node import Node, run
from spot_fetch.tasks import Task

_BACKLOG = 50  # messages of one topic that may wait for the loop


class ConversationServer:
    def __init__(self, node: Node) -> None:
        settings = node.settings(ConversationSettings)
        vocabulary = load_vocabulary(settings.vocabulary)
        said = rospy.Publisher("spot/conversation/said", String, queue_size=_BACKLOG)
        heard = rospy.Publisher("spot/conversation/heard", String, queue_size=_BACKLOG)
        self._prompts = rospy.Publisher(
            "spot/conversation/prompt", Prompt, queue_size=10, latch=True
        )
        self._asked = 0
        self._prompt(None)
        outlets = Outlets(said.publish, heard.publish, self._prompt, node.soft_stop)
        talk = Conversation(vocabulary, outlets, rospy.get_time, settings.answer_timeout_s)
        self._dialogues = Dialogues(talk, settings.attempts)
        node.subscribe("spot/conversation/text", String, lambda m: talk.hear(m.data), _BACKLOG)
        node.subscribe("spot/conversation/say", String, lambda m: talk.say(m.data), _BACKLOG)
        self._server = ActionServer(node, "conversation", ConversationAction, self._converse)

    def _prompt(self, question: Question | None) -> None:
        if question is None:
            self._prompts.publish(Prompt(id=self._asked))
            return
        self._asked += 1
        self._prompts.publish(
            Prompt(self._asked, question.text, question.expects, question.topic, question.item)
        )

    def _converse(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        if goal.kind == goal.GIVE_MISSION:
            dialogue = self._dialogues.give_mission()
        elif goal.kind == goal.CONFIRM_MISSION and goal.item:
            dialogue = self._dialogues.confirm_mission(goal.item)
        elif goal.kind == goal.YES_NO and goal.question.strip():
            dialogue = self._dialogues.yes_no(goal.question, goal.topic, goal.item)
        else:
            raise TaskError(
                "a goal is GIVE_MISSION, CONFIRM_MISSION with an item, or YES_NO with a question"
            )
        outcome = yield from dialogue
        return ConversationResult(outcome.intent, outcome.item or "", outcome.colour, outcome.place)


def main() -> int:
    return run("conversation_server", 5, ConversationServer)
