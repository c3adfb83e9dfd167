"""What a sentence asks of Spot."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from spot_fetch.interaction import words as w
from spot_fetch.interaction.mentions import FUNCTION_WORDS, Mention, find_mentions
from spot_fetch.interaction.places import NUMBERS, find_place
from spot_fetch.interaction.vocabulary import Vocabulary, mend_typo

Intent = Literal["fetch", "yes", "no", "stop", "cancel", "none"]
Expectation = Literal["request", "yes-no"]

_MENDED = w.word_set("bring fetch please stop cancel yes no nope wrong correct thanks need want")
_MENDED_COLOURS = w.COLOURS - {"red", "pink", "grey"}
# English words that are one slip from a word that matters.
_NOT_TYPOS = w.word_set(
    "bowel bow boo brown bright block back crown glue ring stoop sop top note bean bar ear pear"
    " wine shear sell cells clock nod non noon plea pleased tanks than thank wan ant spoof soon"
)
_KNOWN = FUNCTION_WORDS | w.COLOURS | w.STOP_WORDS | _NOT_TYPOS | NUMBERS.keys()

_STOP = re.compile(
    rf"(?<!not )(?<!never )\b(?:{'|'.join(sorted(w.STOP_WORDS))})\b(?! by\b)"
    r"|\b(?:(?:stand|stay|hold|keep) still|do not move|stay (?:there|put|where you are))\b"
)
_CANCEL = re.compile(
    r"(?<!not )\b(?:cancel|abort|never mind|forget (?:it|that|about|the)|nothing|go away"
    r"|do not bother|changed my mind|no longer|any ?more|not need anything|call it off"
    r"|(?:scrap|scratch) that)\b"
)
_UNSURE = re.compile(
    r"\b(?:maybe|perhaps|possibly|dunno|unsure|no idea|not (?:\w+ )?(?:sure|certain|know|tell)"
    r"|not (?:wrong|incorrect|bad)|hang on|hold on|^is (?:it|that|this))\b"
)
_AGREEING = re.compile(r"\b(?:no (?:problem|worries|doubt)|why not|uh huh|mm hmm|spot on)\b")
_DISAGREEING = re.compile(
    r"\b(?:not|never|uh uh|different|something else|(?:other|another) one|mistake)\b"
)
# These agree only in a short answer: "that's right" does, "turn right" does not.
_APPROVING = re.compile(
    r"\b(?:right|ok|okay|alright|sure|fine|good|great|perfect|exactly|absolutely|definitely"
    r"|certainly|indeed|lovely|done|ready|true|of course|go (?:ahead|on)|please do|do it|got it"
    r"|(?:that|this) is (?:it|the one|what i (?:wanted|asked for))|that will do|i think so"
    r"|it is ,?$)"
)
_SMALL_TALK = w.FILLERS | w.word_set(", the one all looks sounds seems thing item quite job have")


@dataclass(frozen=True)
class Meaning:
    intent: Intent = "none"
    item: str | None = None  # with fetch, or with a no that brings a correction
    colour: str = ""
    place: str = ""
    guess: str | None = None  # an item that was named, but not clearly asked for
    refused: str = ""  # what was asked for but cannot be fetched
    nearest: tuple[str, ...] = ()  # what to offer in its place


def understand(text: str, vocabulary: Vocabulary, expects: Expectation = "request") -> Meaning:
    """Raises InputError only for a text past the limit of length."""
    words = [_respell(word, vocabulary) for word in w.split_words(text)]
    sentence = " ".join(words)
    if _STOP.search(sentence):
        return Meaning("stop")
    if cancels := list(_CANCEL.finditer(sentence)):
        # "Cancel the cup, bring the bottle" is a correction.
        after = _request(sentence[cancels[-1].start() :].split(), vocabulary)
        return after if after.item else Meaning("cancel")
    request = _request(words, vocabulary)
    answer = _answer(words, sentence)
    if expects == "request" and (request.item or request.refused):
        return request
    if answer == "yes":
        if "but" in words or "instead" in words:
            return request
        return replace(request, intent="yes", item=None, guess=request.item or request.guess)
    return replace(request, intent="no") if answer == "no" else request


def _respell(word: str, vocabulary: Vocabulary) -> str:
    if word in _KNOWN or vocabulary.knows(word):
        return word
    return mend_typo(word, sorted(_MENDED | _MENDED_COLOURS)) or vocabulary.respell(word)


def _answer(words: list[str], sentence: str) -> Intent:
    """Yes, no or none. Any doubt is none, for a wrong yes makes the robot act."""
    if _UNSURE.search(sentence) or sentence.strip(" ,") == "right":  # as often a mere filler
        return "none"
    sentence, agreements = _AGREEING.subn("", sentence)
    present = set(sentence.split())
    if len(set(words) - {w.PAUSE}) > 1:
        present -= {"y", "n"}
    yes = bool(agreements or present & w.YES_WORDS)
    if present & w.NO_WORDS or _DISAGREEING.search(sentence):
        return "none" if present & (w.YES_WORDS - {"correct", "confirm", "confirmed"}) else "no"
    rest, approvals = _APPROVING.subn("", sentence + " ")
    if yes or (approvals and set(rest.split()) <= _SMALL_TALK):
        return "yes"
    return "none"


def _request(words: list[str], vocabulary: Vocabulary) -> Meaning:
    mentions = find_mentions(words, vocabulary)
    place = find_place(words)
    chosen: Mention | None = None
    topic: Mention | None = None  # what "it" would mean
    turned_down: Mention | None = None  # "not the red cup, the green one"
    clear = False
    # A name with no verb is a request only if the rest of the sentence is no other command.
    plain = not any(m.role == "other" and m.name for m in mentions) and not (
        w.OTHER_VERBS & set(words)
    )
    for mention in mentions:
        if mention.role == "rejected":
            if chosen and (mention.item, mention.colour or chosen.colour) == (
                chosen.item,
                chosen.colour,
            ):
                chosen = None
            turned_down = mention if mention.colour else None
        elif mention.role == "landmark":
            continue
        elif not mention.name:
            if mention.colour and chosen:
                chosen = replace(chosen, colour=mention.colour)
            elif mention.colour and turned_down:
                chosen, clear = replace(turned_down, role="wanted", colour=mention.colour), True
            elif mention.role == "wanted" and topic and not (chosen and clear):
                chosen, clear = replace(topic, colour=mention.colour or topic.colour), True
            elif mention.colour and mention.role != "other":
                chosen = mention
        elif mention.joined and chosen and chosen.item and mention.item not in (None, chosen.item):
            clear = clear and mention.role == "other"  # two items at once: ask
        elif mention.role == "wanted" and (mention.item or not (chosen and chosen.item and clear)):
            chosen, clear = mention, True
        elif mention.role == "bare" and (mention.item or not chosen):
            chosen, clear = mention, clear or (plain and _stands_alone(mention, mentions))
        if mention.name and mention.role != "rejected" and (mention.item or not topic):
            topic = mention
    if chosen is None:
        return Meaning(place=place, guess=topic.item if topic else None)
    if chosen.item and clear:
        return Meaning("fetch", chosen.item, chosen.colour, place)
    if chosen.name and clear and (chosen.role != "bare" or _is_a_thing(chosen, words, vocabulary)):
        return Meaning(place=place, refused=chosen.name, nearest=vocabulary.nearest(chosen.name))
    guess = chosen.item or (topic.item if topic else None)
    return Meaning(colour=chosen.colour, place=place, guess=guess)


def _stands_alone(mention: Mention, mentions: list[Mention]) -> bool:
    return all(m is mention or m.item or m.role != "bare" or not m.name for m in mentions)


def _is_a_thing(mention: Mention, words: list[str], vocabulary: Vocabulary) -> bool:
    """Tells "the stethoscope" from a mumble."""
    first, last = mention.name.split()[0], mention.name.split()[-1]
    at = words.index(first)
    return vocabulary.knows(last) or (at > 0 and words[at - 1] in ("the", "a", "an", "my"))
