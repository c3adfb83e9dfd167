"""The things that a sentence names, and the part that each plays in it."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from spot_fetch.interaction import words as w
from spot_fetch.interaction.places import NUMBERS, PLACE_NOUNS
from spot_fetch.interaction.verbs import asks
from spot_fetch.interaction.vocabulary import MAX_NAME_WORDS, Vocabulary

# wanted: the object of "bring" or "I need". bare: has no verb. other: the object of another verb.
# landmark: follows a preposition. rejected: "not the cup".
Role = Literal["wanted", "bare", "other", "landmark", "rejected"]

_PORTIONS = w.word_set(
    "pair piece couple bunch one two three four five some all any copy slice both few drink sip"
    " drop"
    " bit lot"
)
_COUNTS = NUMBERS | {"couple": 2, "pair": 2, "both": 2, "few": 3, "dozen": 12, "hundred": 100}
_HOLDING = w.word_set("of with containing from")  # "the bottle of pills" is no mere bottle
_CONTAINERS = w.word_set("bottle cup bowl spoon")
_REJECTING = w.word_set("not never cancel forget except neither nor nobody")
_TELLING = w.word_set("where had got lost dropped found")
_SUGGESTING = {
    ("how", "about"),
    ("what", "about"),
    ("chance", "of"),
    ("do", "with"),
    ("grateful", "for"),
}
_BEGGING = [[verb, "you", "for"] for verb in ("ask", "trouble", "bother")]
# Any other word before "bottle" or "ball" may make a clinical thing of it, as "enteral" does.
_EVERYDAY = w.word_set(
    "big small little large tall short new old clean fresh empty full cold cool warm nice other"
    " plastic metal steel glass spare drinking drinks sports still sparkling mineral tap iced ice"
    " more same own favourite favorite first second nearest closest light dark soft bouncy rubber"
    " stress toy juice milk soda pop squash wine beer coke lemonade chilled filtered bottled plain"
    " extra silver clear fizzy right left wrong correct good bigger smaller reusable baby foam"
)
_WOULD_BE_WELCOME = re.compile(
    r"(?:is|are) (?:needed|wanted|required)|would be (?:\w+ )?(?:nice|lovely|great|good|handy)"
)
_PAST_TENSE = re.compile(r"\w{3,}ed|took|gave|bought|ate|drank|broke|spilt|sent|hid|stole")
_BEING = w.word_set("is are was were")
_VERBS = w.FETCH_VERBS | w.WISH_VERBS | w.OTHER_VERBS
FUNCTION_WORDS = (
    w.DETERMINERS
    | w.PRONOUNS
    | w.RECIPIENTS
    | w.PREPOSITIONS
    | w.CONJUNCTIONS
    | w.FILLERS
    | w.YES_WORDS
    | w.NO_WORDS
    | _REJECTING
    | _VERBS
    | w.word_set(", as than he she they has mind maybe perhaps make sure fine good great out down")
    | w.word_set("lying sitting standing located left sat kept tonight before after")
    | w.word_set(
        "had got lost dropped found finished done enough who fell went chance together plus"
        " containing full longer"
    )
)


@dataclass(frozen=True)
class Mention:
    role: Role
    name: str  # as it was said; empty for a pronoun
    item: str | None  # its label, if Spot can fetch it
    colour: str
    joined: bool  # follows "and" or "or"
    count: int = 1
    clinical: bool = False  # then it has no item
    has_article: bool = False
    doubtful: bool = False  # its item may be meant in a sense that Spot does not know
    start: int = 0  # of its words
    end: int = 0


def find_mentions(words: list[str], vocabulary: Vocabulary) -> list[Mention]:
    """Read left to right: verbs and prepositions set the role of the next noun phrase."""
    mentions: list[Mention] = []
    role: Role = "bare"
    after_landmark: Role = "bare"  # "bring to room 2 the cup"
    negated = joined = False
    at, portion = 0, 1
    while at < len(words):
        word, before = words[at], words[at - 1] if at else w.PAUSE
        end = _phrase_end(words, at, vocabulary, expected=role != "bare")
        if end > at:
            if words[end : end + 1] == ["of"] and words[end - 1] in _PORTIONS:
                at, portion = end + 1, _COUNTS.get(words[end - 1], 1)
                continue
            after = words[end] if end < len(words) else w.PAUSE
            part: Role = role
            if (role == "bare" and after in _BEING) or (
                role == "wanted" and _sent_away(words, at, end)
            ):
                part = "other"
            if role == "bare" and _PAST_TENSE.fullmatch(before):
                part = "other"
            if role == "bare" and _WOULD_BE_WELCOME.match(" ".join(words[end:])):
                part = "wanted"
            if (negated and role != "landmark") or _is_declined(words, at, end):
                part = "rejected"
            mention = _mention(part, words[at:end], joined, vocabulary)
            is_one_pair = (
                before == "of" and words[at - 2] == "pair" and words[end - 1].endswith("s")
            )
            is_one_pair &= (mention.item or "").endswith("s")
            count = 1 if is_one_pair else portion
            mention = replace(mention, count=max(count, mention.count), start=at, end=end)
            if mention.clinical and _fills(words, at, mentions):
                name = " ".join(words[mentions[-1].end - 1 : end])
                mentions[-1] = replace(mentions[-1], name=name, item=None, clinical=True)
            mentions.append(mention)
            portion = 1
            # An unknown word with no article is a verb or a name: "wash the cup", "give Ann a cup".
            stray = word not in w.DETERMINERS and mention.name and not mention.item
            if stray and role != "landmark" and words[end:] and words[end] in w.DETERMINERS:
                mentions.pop()
                role = "other" if role == "bare" else role
            else:
                role = after_landmark if role == "landmark" else "bare"
                negated, joined, after_landmark = False, False, "bare"
            at = end
            continue
        if word in _REJECTING or (before, word) in (("instead", "of"), ("rather", "than")):
            begs = before != "do" and words[at + 1 : at + 2] == ["you"]  # "can't you bring"
            negated = before not in ("why", "not") and not begs
        elif before == "no" and word in ("need", "longer"):
            negated = True
        elif word in (w.PAUSE, "but"):
            role, negated = "bare", False
        elif word in ("and", "or", "plus"):
            role, joined = "bare", True
        elif ((before, word) == ("not", "have") and "do" in words[:at][-2:]) or word == "got":
            role, negated = "other", False  # "I don't have a cup, bring one"
        elif (before, word) == ("out", "of") and {"run", "ran", "am", "are"} & set(words[:at][-2:]):
            role = "other"
        elif word == "with" and _goes_with(words, at, mentions):
            role, joined = "bare", True
        elif word in w.FETCH_VERBS or word in w.WISH_VERBS:
            joined = joined and role == "bare"
            role = "wanted" if negated or asks(words, at) else "other"
        elif word in (*w.FINDING_VERBS, "reach") and not negated and asks(words, at):
            role = "wanted"
        elif word in w.OTHER_VERBS or word in _TELLING:
            # In "I can't reach my phone" it is not the phone that is turned down.
            role, negated = "other", False
        elif (before, word) == ("take", "away") or (word in _BEING and role == "bare"):
            role = "other"
        elif word == "for" and before in ("asked", "asking", "look", "search", "dying"):
            pass
        elif (before, word) in _SUGGESTING or words[: at + 1][-3:] in _BEGGING:
            role = "wanted"
        elif word in w.PREPOSITIONS:
            after_landmark = role if before in w.FETCH_VERBS | w.RECIPIENTS else "bare"
            role = "landmark"
        elif word in w.RECIPIENTS and role == "landmark":
            role = after_landmark
        at += 1
    return mentions


def _sent_away(words: list[str], start: int, end: int) -> bool:
    return words[start - 1] in ("take", "carry") and words[end : end + 1] in (["away"], ["out"])


def _is_declined(words: list[str], start: int, end: int) -> bool:
    """Tells "no water" and "the cup is not needed" from "no, the cup"."""
    if words[start : end + 1] == ["bear", "with"]:
        return True
    if words[start - 1 : start] == ["no"] and words[start] not in w.DETERMINERS:
        return True
    return words[end : end + 1] in (["is"], ["are"]) and words[end + 1 : end + 2] in (
        ["not"],
        ["no"],
    )


def _goes_with(words: list[str], at: int, earlier: list[Mention]) -> bool:
    """ "A bowl with a spoon" is two things, but "the book with the cup on it" is one."""
    follows_item = bool(earlier and earlier[-1].item and earlier[-1].end == at)
    is_another = follows_item and words[at + 1 :][:1] == ["a"] and "it" not in words[at:]
    return is_another or words[at - 1] in ("along", "together")


def _fills(words: list[str], start: int, earlier: list[Mention]) -> bool:
    """Whether the phrase at `start` says what the container before it holds, or where it is."""
    if not earlier or earlier[-1].item not in _CONTAINERS:
        return False
    link = words[earlier[-1].end : start]
    is_for_it = link == ["for"] and earlier[-1].name != "water"  # which goes with tablets
    return 0 < len(link) <= 3 and bool(
        _HOLDING & set(link) or link[-1] in ("has", "in") or is_for_it
    )


def _phrase_end(words: list[str], start: int, vocabulary: Vocabulary, expected: bool) -> int:
    """Where the noun phrase at `start` ends; `start` if none begins there."""
    at = start + (words[start] in w.DETERMINERS)
    first = at
    while at < len(words):
        word = words[at]
        opens = at == first > start and word in ("can", "right", "left", "first", "good")
        opens |= (
            word == "clean" and (at > start or words[at - 1] in ("some", "of")) and at < start + 2
        )
        named = any(
            vocabulary.lookup(words[low:high])
            for low in range(max(first, at - MAX_NAME_WORDS + 1), at + 1)
            for high in range(at + 1, min(len(words), low + MAX_NAME_WORDS) + 1)
        )
        if named and at == start and word in FUNCTION_WORDS:  # "can" may have been taught
            named = any(vocabulary.lookup(words[at : at + n]) for n in range(2, MAX_NAME_WORDS + 1))
        adverb = word.endswith("ly") and at > first
        if not (named or opens) and (word in FUNCTION_WORDS or adverb):
            break
        at += 1
    if at == first + 1 and first == start and words[start].endswith("ly"):
        return start
    if at == start and words[at:][:1] == ["one"] and vocabulary.lookup(words[at + 1 : at + 2]):
        return at + 2
    if words[at : at + 1] in (["one"], ["ones"]):
        return at + 1
    if at == first:
        return start + 1 if expected and words[start] in w.PRONOUNS else start
    return at


def _mention(role: Role, phrase: list[str], joined: bool, vocabulary: Vocabulary) -> Mention:
    words = [word for word in phrase if word not in w.DETERMINERS]
    if words and words != phrase and (item := vocabulary.lookup(phrase)):  # a taught "my mug"
        return Mention(role, " ".join(phrase), item, "", joined, has_article=True)
    if not words or words[-1] in w.PRONOUNS or words == ["more"]:
        return Mention(role, "", None, _colour(words), joined)
    article, count = phrase[0] in w.DETERMINERS, _count(words)
    if vocabulary.is_clinical(words):
        return Mention(role, " ".join(words), None, "", joined, count, True, article)
    # The last word is the head: a "phone charger" is no phone, but a "coffee mug" is a mug.
    for start in range(max(0, len(words) - MAX_NAME_WORDS), len(words)):
        if item := vocabulary.lookup(words[start:]):
            name, colour = " ".join(words[start:]), _colour(words[:start])
            odd = item in ("bottle", "sports ball") and not all(map(_is_everyday, words[:start]))
            return Mention(role, name, item, colour, joined, count, False, article, article and odd)
    if words[-1] in w.COLOURS and len(words) == 1:
        return Mention(role, "", None, words[-1], joined)
    return Mention(role, " ".join(words), None, _colour(words), joined, has_article=article)


def _is_everyday(word: str) -> bool:
    is_owner = word.endswith("s") or word in ("mr", "dr")
    return is_owner or word in _EVERYDAY or word in w.COLOURS or word in _COUNTS or word.isdecimal()


def _count(words: list[str]) -> int:
    """`three cups`, but not `bed three cup` or `one more cup`."""
    if len(words) < 2 or words[0] in PLACE_NOUNS or not words[-1].endswith(("s", "mice")):
        return 1
    return max(1, int(words[0][:4]) if words[0].isdecimal() else _COUNTS.get(words[0], 1))


def _colour(words: list[str]) -> str:
    return next((word for word in words if word in w.COLOURS), "")
