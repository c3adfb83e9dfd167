"""The dialogues, as tasks that know nothing of how words travel."""

from dataclasses import dataclass, replace
from typing import Protocol

from spot_fetch.interaction.language import Expectation, Meaning
from spot_fetch.interaction.words import spoken_list
from spot_fetch.tasks import Task


class Reply(str):
    """Spot's words on an answer that it cannot use. The question then comes again."""


SILENCE = Reply("I did not hear anything.")
NOT_YES_OR_NO = Reply("Please answer yes or no.")
NO_ITEM = Reply("I did not catch an item.")
CANNOT_FETCH = "I cannot fetch"
GIVING_UP = "I could not get an answer. Please use the watch."
OFFER = "Hello, can I help? Which item shall I bring you?"
WHICH = "Which item shall I bring you?"
WHICH_INSTEAD = "Which item shall I bring instead?"


@dataclass(frozen=True)
class Question:
    text: str
    expects: Expectation
    topic: str
    item: str = ""


class Channel(Protocol):
    def say(self, text: str) -> None: ...

    def ask(self, question: Question) -> Task[Meaning | None]:
        """The answer, or None after silence."""


def describe(request: Meaning) -> str:
    """`the blue cup to room 2`."""
    place = f"to {request.place}" if request.place else ""
    return " ".join(filter(None, ["the", request.colour, request.item, place]))


def refusal(meaning: Meaning) -> str:
    offer = f"I can bring the {spoken_list(meaning.nearest)}."
    return Reply(f"{CANNOT_FETCH} the {meaning.refused}. {offer}")


class Dialogues:
    """Each question is put `attempts` times at most."""

    def __init__(self, channel: Channel, attempts: int) -> None:
        self._channel, self._attempts = channel, attempts

    def give_mission(self) -> Task[Meaning]:
        """Ends with fetch, cancel, stop or none."""
        outcome = yield from self._take_request(Question(OFFER, "request", "request"), WHICH, None)
        return self._close(Meaning("cancel") if outcome.intent == "no" else outcome)

    def confirm_mission(self, item: str) -> Task[Meaning]:
        """Ends with yes, fetch (a correction), no, cancel, stop or none."""
        text = f"I have brought the {item}. Is this the right item?"
        answer = yield from self._confirm(Question(text, "yes-no", "right-item", item))
        if answer.intent not in ("no", "fetch"):
            return self._close(answer)
        which = Question(WHICH_INSTEAD, "request", "which-instead", item)
        correction = _amend(Meaning("fetch", item), answer)
        outcome = yield from self._take_request(which, WHICH_INSTEAD, correction)
        self._close(outcome)
        return Meaning("no") if outcome.intent == "none" else outcome

    def yes_no(self, text: str, topic: str, item: str) -> Task[Meaning]:
        """Ends with yes, no, cancel, stop or none."""
        answer = yield from self._confirm(Question(text, "yes-no", topic, item), amendable=False)
        return Meaning(answer.intent)

    def _take_request(self, question: Question, again: str, known: Meaning | None) -> Task[Meaning]:
        request = known
        for _ in range(self._attempts):
            request = request or (yield from self._which_item(question, again))
            if request.intent != "fetch":
                return request
            text = f"You would like {describe(request)}. Is that right?"
            answer = yield from self._confirm(
                Question(text, "yes-no", "read-back", request.item or ""), request
            )
            if answer.intent == "yes":
                return request
            if answer.intent not in ("no", "fetch"):
                return answer
            request, question = _amend(request, answer), replace(question, text=again)
        return Meaning()

    def _which_item(self, question: Question, again: str) -> Task[Meaning]:
        for _ in range(self._attempts):
            answer = yield from self._channel.ask(question)
            question = replace(question, text=again)
            if answer is None:
                self._channel.say(SILENCE)
            elif answer.intent in ("fetch", "stop", "cancel"):
                return answer
            elif answer.refused:
                self._channel.say(refusal(answer))
            # A guess is safe, for the read-back checks it.
            elif item := answer.guess or (question.item if answer.colour else None):
                return Meaning("fetch", item, answer.colour, answer.place)
            elif answer.intent == "no":
                return Meaning("no")
            elif answer.intent != "yes":
                self._channel.say(NO_ITEM)
        return Meaning()

    def _confirm(
        self, question: Question, request: Meaning | None = None, amendable: bool = True
    ) -> Task[Meaning]:
        request = request or Meaning("fetch", question.item)
        for _ in range(self._attempts):
            answer = yield from self._channel.ask(question)
            if answer is None:
                self._channel.say(SILENCE)
                continue
            amended = _amend(request, answer) if amendable else None
            changed = amended not in (None, request)
            if answer.intent in ("stop", "cancel"):
                return answer
            if amendable and answer.refused and answer.intent != "yes":
                self._channel.say(refusal(answer))
                return Meaning("no")
            if answer.intent == "no":
                return answer
            if answer.intent == "yes" and not changed:
                return Meaning("yes")
            if amended and changed:
                return amended
            self._channel.say(NOT_YES_OR_NO)
        return Meaning()

    def _close(self, outcome: Meaning) -> Meaning:
        replies = {
            "fetch": f"I will bring {describe(outcome)}.",
            "cancel": "All right, I will leave it.",
            "none": GIVING_UP,
        }
        if outcome.intent in replies:
            self._channel.say(replies[outcome.intent])
        return outcome


def _amend(request: Meaning, answer: Meaning) -> Meaning | None:
    """The request after "no, the bottle", "the blue one" or "to room 3"; None after a plain no."""
    item = answer.item or (answer.guess if answer.intent == "yes" else None)
    if not (item or answer.colour or answer.place):
        return None
    same_item = item in (None, request.item)
    colour = answer.colour or (request.colour if same_item else "")
    return Meaning("fetch", item or request.item, colour, answer.place or request.place)
