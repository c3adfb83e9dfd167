"""What a sentence asks of Spot."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from spot_fetch.interaction import words as w
from spot_fetch.interaction.answers import NAME, asks_to_wait, read_answer
from spot_fetch.interaction.distress import calls_for_help, denies_a_call
from spot_fetch.interaction.halts import tells_to_stop
from spot_fetch.interaction.likeness import load_likeness
from spot_fetch.interaction.mentions import FUNCTION_WORDS, Mention, find_mentions
from spot_fetch.interaction.places import NUMBERS, find_places
from spot_fetch.interaction.vocabulary import Vocabulary, mend_typo
from spot_fetch.interaction.wishes import choose, places_of

Intent = Literal["fetch", "yes", "no", "stop", "cancel", "help", "wait", "none"]
Expectation = Literal["request", "yes-no"]
MAX_WISHES = 5  # jobs from one request

_ASIDE_WORDS = 6
_ASKING = w.FETCH_VERBS | w.WISH_VERBS | w.FINDING_VERBS | w.word_set("please where spot reach")
_MENDED = w.word_set("bring fetch please stop cancel yes no nope wrong correct thanks need want")
_MENDED_COLOURS = w.COLOURS - {"red", "pink", "grey"}
# English words that are one slip from a word that matters.
_NOT_TYPOS = w.word_set(
    "bowel bow boo brown bright block back crown glue ring stoop sop top note bean bar ear pear"
    " wine shear sell cells clock nod non noon plea pleased tanks than thank wan ant spoof soon"
    " wait went what step shop stoma stomp breathe broken bleed blew being nose none needle fetal"
    " bottom battle mouth moose"
)
_KNOWN = FUNCTION_WORDS | w.COLOURS | w.STOP_WORDS | _NOT_TYPOS | NUMBERS.keys()

_CANCEL = re.compile(
    r"(?<!not )\b(?:cancel|abort|never mind|forget (?:it|that|about|the)|go away|do not bother"
    r"|nothing(?! by mouth)|changed my mind|no longer|any ?more|not need anything|call it off"
    r"|(?:scrap|scratch) that)\b"
)
_ADDS = re.compile(r"^(?:(?:yes|yeah|ok|oh|please|,) )*(?:and|plus)\b|\b(?:also|too|as well)\b")


@dataclass(frozen=True)
class Wish:
    """One job's worth of a request."""

    item: str
    colour: str = ""
    place: str = ""


@dataclass(frozen=True)
class Meaning:
    intent: Intent = "none"
    item: str | None = None  # with fetch, or with a no that brings a correction
    colour: str = ""
    place: str = ""
    guess: str | None = None  # an item that was named, but not clearly asked for
    refused: str = ""  # what was asked for but cannot be fetched
    nearest: tuple[str, ...] = ()  # what to offer in its place
    further: tuple[Wish, ...] = ()  # the jobs after the first
    why_refused: Literal["", "unknown", "clinical", "too-many"] = ""
    adds: bool = False  # "and a spoon too"
    aside: bool = field(default=False, compare=False)  # a whole sentence that asks nothing

    @property
    def wishes(self) -> tuple[Wish, ...]:
        return (Wish(self.item, self.colour, self.place), *self.further) if self.item else ()

    @classmethod
    def of(cls, wishes: Sequence[Wish]) -> "Meaning":
        first, *further = wishes
        return cls("fetch", first.item, first.colour, first.place, further=tuple(further))


def understand(text: str, vocabulary: Vocabulary, expects: Expectation = "request") -> Meaning:
    """Raises InputError only for a text past the limit of length."""
    as_said = w.split_words(text)
    meaning = _by_rules(as_said, vocabulary, expects)
    if meaning.intent == "none" and not meaning.refused and _is_aside(as_said):
        meaning = replace(meaning, aside=True)
    asks = meaning.why_refused == "clinical" or bool(meaning.nearest)
    asks = asks or any(mention.item for mention in find_mentions(as_said, vocabulary))
    is_open = meaning.intent in ("none", "no", "stop") and not asks
    if not is_open or w.STOP_WORDS & set(as_said) or len(set(as_said) - {w.PAUSE}) < 2:
        return meaning
    likeness = load_likeness()
    if likeness is None or denies_a_call(" ".join(as_said)):
        return meaning
    kind = likeness.kind(text)
    return meaning if kind == "other" else Meaning(kind)


def _is_aside(words: list[str]) -> bool:
    is_long = sum(word != w.PAUSE for word in words) >= _ASIDE_WORDS
    return is_long and _ASKING.isdisjoint(words)


def _by_rules(as_said: list[str], vocabulary: Vocabulary, expects: Expectation) -> Meaning:
    words = [_respell(word, vocabulary) for word in as_said]
    sentence, mentions = " ".join(words), find_mentions(words, vocabulary)
    request = _request(words, mentions, vocabulary)
    request = replace(request, adds=bool(request.item and _ADDS.search(sentence)))
    names_a_thing = bool(request.item or request.guess or request.nearest)
    if calls_for_help(" ".join(as_said), names_a_thing):
        return Meaning("help")
    answer = read_answer(_without_names(words, mentions))
    plain_yes = answer == "yes" and expects == "yes-no"  # "yes, let go" and "yes, nothing else"
    if not plain_yes and any(
        tells_to_stop(s, names_a_thing) for s in {sentence, " ".join(as_said)}
    ):
        return Meaning("stop")
    if not plain_yes and (cancels := list(_CANCEL.finditer(sentence))):
        return _after_cancel(sentence, cancels[-1], vocabulary)
    asked = request.item or request.refused
    last_named = max((m.end for m in mentions if m.item or m.clinical), default=0) if asked else 0
    if asks_to_wait(" ".join(words[last_named:])) and not (
        asked and expects == "request" and _is_late(words)
    ):
        return Meaning("wait")
    if expects == "request" and asked:
        return request
    if answer == "yes":
        return replace(request, intent="yes", item=None, guess=request.item or request.guess)
    return replace(request, intent="no") if answer == "no" else request


def _is_late(words: list[str]) -> bool:
    """ "Bring the cup in a minute" is still a request, but "the cup, no, wait" is none yet."""
    return not {"wait", "hang", "hold", "yet"} & set(words[-4:])


def _respell(word: str, vocabulary: Vocabulary) -> str:
    if word in _KNOWN or vocabulary.knows(word):
        return word
    return mend_typo(word, sorted(_MENDED | _MENDED_COLOURS)) or vocabulary.respell(word)


def _without_names(words: list[str], mentions: list[Mention]) -> list[str]:
    """Items, colours and places may go with a yes; the dialogue checks that they are the same."""
    spans = [(start, end) for start, end, _ in find_places(words)]
    spans += [(m.end - len(m.name.split()), m.end) for m in mentions if m.item]
    named = {at for start, end in spans for at in range(start, end)}
    return [NAME if at in named or word in w.COLOURS else word for at, word in enumerate(words)]


def _after_cancel(sentence: str, cancel: re.Match[str], vocabulary: Vocabulary) -> Meaning:
    """ "Cancel the cup, bring the bottle" is a correction."""
    rest = sentence[cancel.end() :]
    rest = re.sub(r"^.*?(?:,|\bbut\b|(?=\b(?:bring|fetch|get|just|i)\b)|$)", "", rest, count=1)
    words = rest.split()
    after = _request(words, find_mentions(words, vocabulary), vocabulary)
    if after.item or after.why_refused == "clinical":
        return after
    if cancel[0] == "nothing" and rest != sentence:  # "a cup, nothing else"
        words = sentence[: cancel.start()].split()
        before = _request(words, find_mentions(words, vocabulary), vocabulary)
        if before.item and sentence[cancel.end() :].startswith((" else", " more")):
            return before
    return Meaning("cancel")


def _request(words: list[str], mentions: list[Mention], vocabulary: Vocabulary) -> Meaning:
    choice = choose(mentions, words)
    places = [(start, end, vocabulary.place_like(name)) for start, end, name in find_places(words)]
    place = places[-1][2] if places else ""
    topic = choice.topic.item if choice.topic else None
    wishes = [
        Wish(mention.item, mention.colour, where)
        for mention, where in zip(choice.wanted, places_of(choice.wanted, places), strict=True)
        if mention.item
        for _ in range(min(mention.count, MAX_WISHES + 1))
    ]
    others = [m for m in choice.wanted if m.name and not m.item and _is_a_thing(m, vocabulary)]
    if clinical := [m for m in others if m.clinical]:
        guess = wishes[0].item if wishes else None
        return Meaning(place=place, guess=guess, refused=clinical[0].name, why_refused="clinical")
    if not choice.clear or not (wishes or others):
        colour = choice.wanted[0].colour if choice.wanted else ""
        return Meaning(colour=colour, place=place, guess=wishes[0].item if wishes else topic)
    if len(wishes) > MAX_WISHES:
        return Meaning(place=place, refused=wishes[0].item, why_refused="too-many")
    meaning = Meaning.of(wishes) if wishes else Meaning(place=place)
    if others:
        name = others[0].name
        offers = () if wishes else vocabulary.substitutes(name)
        return replace(meaning, refused=name, nearest=offers, why_refused="unknown")
    return meaning


def _is_a_thing(mention: Mention, vocabulary: Vocabulary) -> bool:
    """Tells "the stethoscope" from a mumble."""
    known = mention.clinical or vocabulary.knows(mention.name.split()[-1])
    return mention.role != "bare" or mention.has_article or known
