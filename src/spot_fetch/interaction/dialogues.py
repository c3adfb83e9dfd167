"""The dialogues, as tasks that know nothing of how words travel."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Protocol

from spot_fetch.interaction.clinical import ASK_A_NURSE, is_sharp
from spot_fetch.interaction.language import MAX_WISHES, Expectation, Meaning, Wish
from spot_fetch.interaction.words import spoken_list
from spot_fetch.tasks import Task


class Reply(str):
    """Spot's words on an answer that it cannot use. The question then comes again."""


SILENCE = Reply("I did not hear anything.")
NOT_YES_OR_NO = Reply("Please answer yes or no.")
NO_ITEM = Reply("I did not catch an item.")
WAITING = Reply("Take your time.")
CANNOT_FETCH = "I cannot fetch"
GIVING_UP = "I could not get an answer. Please use the watch."
# Spot hears itself, so its own words have no "help" in them.
OFFER = "Hello, I am at your service. Which item shall I bring you?"
WHICH = "Which item shall I bring you?"
WHICH_INSTEAD = "Which item shall I bring instead?"
# "Fork" and "sheet" are easily misheard, and Spot must not say the result to a patient.
_RUDE = re.compile(
    r"fuck|\b(?:shit|cunt|piss|bitch|bastard|arse|ass|dick|cock|tit|wank)(?:\w{0,3})\b"
)
_MAX_WAITS = 5  # for one question; they use up no attempt
_HOW_MANY = ("the", "two", "three", "four", "five")
_PLURALS = {"knife": "knives", "mouse": "mice", "scissors": "pairs of scissors"}


@dataclass(frozen=True)
class Question:
    text: str
    expects: Expectation
    topic: str
    item: str = ""
    patient: bool = False  # after a "wait": it is not said again, and stays open for longer


class Channel(Protocol):
    def say(self, text: str) -> None: ...

    def ask(self, question: Question) -> Task[Meaning | None]:
        """The answer, or None after silence."""


def describe(request: Meaning) -> str:
    """`the blue cup and two spoons to room 2`."""
    counts = Counter(request.wishes)
    parts = []
    for place in dict.fromkeys(wish.place for wish in counts):
        things = tuple(_counted(wish, n) for wish, n in counts.items() if wish.place == place)
        parts.append(spoken_list(things, "and") + (f" to {place}" if place else ""))
    return ", and ".join(parts)


def _counted(wish: Wish, count: int) -> str:
    ending = "es" if wish.item.endswith(("ss", "sh", "ch", "x")) else "s"
    plural = _PLURALS.get(
        wish.item, (wish.item if ending == "es" else wish.item.removesuffix("s")) + ending
    )
    words = [_HOW_MANY[count - 1], wish.colour, plural if count > 1 else wish.item]
    return " ".join(filter(None, words))


def refusal(meaning: Meaning) -> str:
    if meaning.why_refused == "too-many":
        return Reply(f"{CANNOT_FETCH} more than {MAX_WISHES} things at a time.")
    if meaning.why_refused == "clinical":
        return Reply(f"{CANNOT_FETCH} that: {ASK_A_NURSE}.")
    advice = "If it is for your care, please ask a nurse."  # no list has every medicine
    if meaning.nearest:
        advice = f"I can bring the {spoken_list(meaning.nearest)}."
    name = "that" if _RUDE.search(meaning.refused) else f"the {meaning.refused}"
    return Reply(f"{CANNOT_FETCH} {name}. {advice}")


class Dialogues:
    """Each question is put `attempts` times at most."""

    def __init__(self, channel: Channel, attempts: int) -> None:
        self._channel, self._attempts = channel, attempts

    def give_mission(self, max_jobs: int = 1) -> Task[Meaning]:
        """Ends with fetch, cancel, stop or none."""
        offer = Question(OFFER, "request", "request")
        outcome = yield from self._take_request(offer, WHICH, None, max_jobs)
        return self._close(Meaning("cancel") if outcome.intent == "no" else outcome)

    def confirm_mission(self, item: str) -> Task[Meaning]:
        """Ends with yes, fetch (a correction), no, cancel, stop or none."""
        text = f"I have brought the {item}. Is this the right item?"
        answer = yield from self._confirm(Question(text, "yes-no", "right-item", item))
        if answer.intent not in ("no", "fetch"):
            return self._close(answer)
        which = Question(WHICH_INSTEAD, "request", "which-instead", item)
        correction = _amend(Meaning("fetch", item), answer)
        outcome = yield from self._take_request(which, WHICH_INSTEAD, correction, 1)
        self._close(outcome)
        return Meaning("no") if outcome.intent == "none" else outcome

    def yes_no(self, text: str, topic: str, item: str) -> Task[Meaning]:
        """Ends with yes, no, cancel, stop or none."""
        answer = yield from self._confirm(Question(text, "yes-no", topic, item), amendable=False)
        return Meaning(answer.intent)

    def _take_request(
        self, question: Question, again: str, known: Meaning | None, max_jobs: int
    ) -> Task[Meaning]:
        request = known
        for _ in range(self._attempts):
            request = request or (yield from self._which_item(question, again))
            if request.intent != "fetch":
                return request
            text = ""
            if len(request.wishes) > max_jobs:
                text = f"I can take only {max_jobs} of those now. "
                request = Meaning.of(request.wishes[:max_jobs])
            text += f"You would like {describe(request)}. Is that right?"
            answer = yield from self._confirm(
                Question(text, "yes-no", "read-back", request.item or ""), request
            )
            if answer.intent == "yes":
                return request
            if answer.intent not in ("no", "fetch"):
                return answer
            request, question = _amend(request, answer), replace(question, text=again)
        return Meaning()

    def _ask(self, question: Question) -> Task[Meaning | None]:
        answer = yield from self._channel.ask(question)
        for _ in range(_MAX_WAITS):
            if not (answer and answer.intent == "wait"):
                break
            self._channel.say(WAITING)
            answer = yield from self._channel.ask(replace(question, patient=True))
        # The released results know no "help", and Spot has stopped for it.
        return Meaning("stop") if answer and answer.intent == "help" else answer

    def _which_item(self, question: Question, again: str) -> Task[Meaning]:
        for _ in range(self._attempts):
            answer = yield from self._ask(question)
            question = replace(question, text=again)
            if answer is None:
                self._channel.say(SILENCE)
                continue
            if answer.refused:
                self._channel.say(refusal(answer))
            if answer.intent in ("fetch", "stop", "cancel"):
                return Meaning.of(answer.wishes) if answer.wishes else answer
            # The read-back checks a guess, but talk that names an item may be followed by a yes.
            item = answer.guess or (question.item if answer.colour else None)
            if item and not answer.aside:
                return Meaning("fetch", item, answer.colour, answer.place)
            if answer.intent == "no":
                return Meaning("no")
            if answer.intent != "yes" and not answer.refused:
                self._channel.say(NO_ITEM)
        return Meaning()

    def _confirm(
        self, question: Question, request: Meaning | None = None, amendable: bool = True
    ) -> Task[Meaning]:
        request = request or Meaning("fetch", question.item)
        for _ in range(self._attempts):
            answer = yield from self._ask(question)
            if answer is None:
                self._channel.say(SILENCE)
                continue
            amended = _amend(request, answer)
            changed = amended not in (None, request)
            if answer.intent in ("stop", "cancel"):
                return answer
            if answer.aside and question.topic == "read-back":  # nobody is talking to Spot
                return Meaning()
            if amendable and answer.refused and answer.intent != "yes":
                self._channel.say(refusal(answer))
                return Meaning("no")
            if answer.intent == "no":
                return answer
            names_another = question.item and answer.guess not in (None, question.item)
            if answer.intent == "yes" and not (changed if amendable else names_another):
                return Meaning("yes")
            if amended and changed and amendable:
                return amended
            self._channel.say(NOT_YES_OR_NO)
        return Meaning()

    def _close(self, outcome: Meaning) -> Meaning:
        # Whether a sharp thing will come is for the site's rule to say.
        sharp = any(is_sharp(wish.item) for wish in outcome.wishes)
        replies = {
            "fetch": f"I {'have noted' if sharp else 'will bring'} {describe(outcome)}.",
            "cancel": "All right, I will leave it.",
            "none": GIVING_UP,
        }
        if outcome.intent in replies:
            self._channel.say(replies[outcome.intent])
        return outcome


def _amend(request: Meaning, answer: Meaning) -> Meaning | None:
    """The request after "no, the bottle", "the blue one" or "to room 3"; None after a plain no."""
    old = request.wishes
    item = answer.item or (answer.guess if answer.intent == "yes" else None)
    if not (old and (item or answer.colour or answer.place)):
        return None
    kinds = {wish.item for wish in old}
    named = replace(answer, item=item).wishes
    new = [replace(wish, place=wish.place or request.place) for wish in named]
    if answer.adds:
        return Meaning.of([*old, *new])
    if item and (answer.further or item not in kinds or (answer.item and len(old) > 1)):
        return Meaning.of(new)
    if answer.colour and not item and len(kinds) > 1:  # of which thing?
        return None
    return Meaning.of(
        [
            Wish(
                wish.item,
                (answer.colour if item in (None, wish.item) else "") or wish.colour,
                answer.place or wish.place,
            )
            for wish in old
        ]
    )
