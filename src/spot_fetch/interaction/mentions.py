"""The things that a sentence names, and the part that each plays in it."""

from dataclasses import dataclass
from typing import Literal

from spot_fetch.interaction import words as w
from spot_fetch.interaction.vocabulary import MAX_NAME_WORDS, Vocabulary

# wanted: the object of "bring" or "I need". bare: has no verb. other: the object of another verb.
# landmark: follows a preposition. rejected: "not the cup".
Role = Literal["wanted", "bare", "other", "landmark", "rejected"]

_PORTIONS = w.word_set("pair piece couple bunch one two three some all any copy slice")
_REJECTING = w.word_set("not never cancel forget except neither nor")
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
)


@dataclass(frozen=True)
class Mention:
    role: Role
    name: str  # as it was said; empty for a pronoun
    item: str | None  # its COCO class, if Spot can fetch it
    colour: str
    joined: bool  # follows "and" or "or"


def find_mentions(words: list[str], vocabulary: Vocabulary) -> list[Mention]:
    """Read left to right: verbs and prepositions set the role of the next noun phrase."""
    mentions: list[Mention] = []
    role: Role = "bare"
    after_landmark: Role = "bare"  # "bring to room 2 the cup"
    negated = joined = False
    at = 0
    while at < len(words):
        word, before = words[at], words[at - 1] if at else w.PAUSE
        end = _phrase_end(words, at, vocabulary, expected=role != "bare")
        if end > at:
            if words[end : end + 1] == ["of"] and words[end - 1] in _PORTIONS:
                at = end + 1
                continue
            after = words[end] if end < len(words) else w.PAUSE
            part: Role = role
            if (role == "bare" and after in _BEING) or (
                role == "wanted" and _sent_away(words, at, end)
            ):
                part = "other"
            if negated and role != "landmark":
                part = "rejected"
            mention = _mention(part, words[at:end], joined, vocabulary)
            mentions.append(mention)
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
            negated = before != "why" and words[at + 1 : at + 2] != ["you"]  # "can't you bring"
        elif (before, word) == ("no", "need"):
            negated = True
        elif word in (w.PAUSE, "but"):
            role, negated = "bare", False
        elif word in ("and", "or"):
            role, joined = "bare", True
        elif word in w.FETCH_VERBS or word in w.WISH_VERBS:
            asking = word in ("have", "like", "use") and not _is_a_wish(words[:at], word)
            joined = joined and role == "bare"
            role = "other" if asking and not negated else "wanted"
        elif word in w.OTHER_VERBS or word == "where":
            # In "I can't reach my phone" it is not the phone that is turned down.
            role, negated = "other", False
        elif (before, word) == ("take", "away") or (word in _BEING and role == "bare"):
            role = "other"
        elif word == "for" and before in ("asked", "look", "search"):
            pass
        elif word == "about" and before in ("how", "what"):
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


def _is_a_wish(before: list[str], verb: str) -> bool:
    """Tells "can I have" and "I would like" from "I have" and "I like"."""
    cues = {"would", "could"} if verb != "have" else {"can", "could", "may", "will", "me"}
    return bool(cues & set(before[-3:]))


def _phrase_end(words: list[str], start: int, vocabulary: Vocabulary, expected: bool) -> int:
    """Where the noun phrase at `start` ends; `start` if none begins there."""
    at = start + (words[start] in w.DETERMINERS)
    first = at
    while at < len(words):
        word = words[at]
        opens = at == first > start and word in ("can", "right", "left", "first", "good")
        named = any(
            vocabulary.lookup(words[low:high])
            for low in range(max(first, at - MAX_NAME_WORDS + 1), at + 1)
            for high in range(at + 1, min(len(words), low + MAX_NAME_WORDS) + 1)
        )
        adverb = word.endswith("ly") and at > first
        if not (named or opens) and (word in FUNCTION_WORDS or adverb):
            break
        at += 1
    if at == first + 1 and first == start and words[start].endswith("ly"):
        return start
    if words[at : at + 1] in (["one"], ["ones"]):
        return at + 1
    if at == first:
        return start + 1 if expected and words[start] in w.PRONOUNS else start
    return at


def _mention(role: Role, phrase: list[str], joined: bool, vocabulary: Vocabulary) -> Mention:
    words = [word for word in phrase if word not in w.DETERMINERS]
    if not words or words[-1] in w.PRONOUNS:
        return Mention(role, "", None, _colour(words), joined)
    # The last word is the head: a "phone charger" is no phone, but a "coffee mug" is a mug.
    for start in range(max(0, len(words) - MAX_NAME_WORDS), len(words)):
        if item := vocabulary.lookup(words[start:]):
            return Mention(role, " ".join(words[start:]), item, _colour(words[:start]), joined)
    if words[-1] in w.COLOURS and len(words) == 1:
        return Mention(role, "", None, words[-1], joined)
    return Mention(role, " ".join(words), None, _colour(words), joined)


def _colour(words: list[str]) -> str:
    return next((word for word in words if word in w.COLOURS), "")
