"""Where a request wants its item brought."""

import re
from itertools import takewhile

from spot_fetch.interaction import words as w

_UNITS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
    " sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBERS = {name: value for value, name in enumerate(_UNITS.split())} | {
    name: 20 + 10 * index for index, name in enumerate(_TENS.split())
}
PLACE_NOUNS = w.word_set(
    "room bed bay ward cubicle station desk office kitchen reception pharmacy lab corridor lounge"
    " theatre theater suite unit area hall lobby clinic icu bathroom bedroom cot entrance dayroom"
)
_PEOPLE = w.word_set(
    "patient patients lady man woman gentleman gent boy girl child kid baby guy chap person"
    " lad visitor visitors family mum mom dad mother father wife husband son daughter friend"
    " someone somebody mr mrs ms miss dr nurse doctor colleague neighbour neighbor myself"
)
_PURPOSES = w.word_set(
    "drink eat sip cut stir call ring phone text watch play cuddle hug brush dry write rinse take"
    " sleep keep help snack chew nibble peel spread slice pour change listen talk speak trim feed"
    " share try do be make finish swallow squeeze settle calm pass mix charge rest study start"
)
_NOT_A_GOAL = re.compile(
    r"\b(?:next|close|near|not|go|move|walk|drive|come|want|wants|need|needs|like|have|able|going"
    r"|trying|belongs?|used|how|time) $"
)
_SPEAKER_IS = re.compile(
    r"\b(?:i am|we are|me|us|here|waiting|(?:he|she) is)(?: over| up| down)? $"
)
_TAKER = re.compile(
    r"\b(?:(?:mr|mrs|ms|miss|dr|for|to) \w+|(?:little|young|wee) one"
    rf"|{'|'.join(sorted(_PEOPLE))}) $"
)
_NEEDED = re.compile(r"\b(?:needed|wanted|required|(?:we|they) (?:need|want)(?: \w+){1,3}) $")
_GIVER = re.compile(r"\b(?:from|off|with|near|beside|by|next to) (?:\w+ ){1,3}$")
_WISHING = (["would", "like"], ["is", "asking"], ["has", "asked"], ["could", "do"])
_VERBS = w.FETCH_VERBS | w.WISH_VERBS | w.OTHER_VERBS
_ENDS = (
    (w.PREPOSITIONS | w.CONJUNCTIONS | w.FILLERS | w.DETERMINERS | w.RECIPIENTS | _VERBS)
    - {"a", "oh", "right", "first", "back", "upstairs", "downstairs"}
) | w.word_set(", not no as has lost who dropped says asks he she they")


def find_place(words: list[str]) -> str:
    """The last destination named, normalised; empty if there is none."""
    return next((name for _, _, name in reversed(find_places(words))), "")


def find_places(words: list[str]) -> list[tuple[int, int, str]]:
    """Each destination: where its words start and end, and its normalised name."""
    found = []
    for at, word in enumerate([w.PAUSE, *words[:-1]] if words else []):
        start = at + (words[at] in w.DETERMINERS)
        name = _name_at(words, start)
        if name and _leads_to_a_goal(word, words[: max(at - 1, 0)], name, words[at:], start > at):
            found.append((max(at - 1, 0), start + len(name), normalise_place(name)))
    return [place for place in found if place[2]]


def _name_at(words: list[str], start: int) -> list[str]:
    name = list(
        takewhile(lambda word: word not in _ENDS and not word.endswith("ly"), words[start:])
    )
    if name[-1:] == ["right"] and words[start + len(name) :][:1] in (["now"], ["away"]):
        name.pop()
    if "a" in name[:-1]:  # "to room 2 a cup", but "to ward a"
        name = name[: name.index("a")]
    for end in range(2, len(name)):  # "bed 4 spilt her tea"
        if _is_number(name[end - 1]) and not _is_number(name[end]) and len(name[end]) > 1:
            return name[:end] if name[0] in PLACE_NOUNS else name
    return name


def _leads_to_a_goal(
    lead: str, before: list[str], name: list[str], rest: list[str], has_article: bool
) -> bool:
    text = " ".join([*before, ""])
    is_a_place = bool(PLACE_NOUNS & set(normalise_place(name).split()))
    after = rest[has_article + len(name) :]
    if lead in ("to", "into"):
        if _NOT_A_GOAL.search(text) or (not is_a_place and _PEOPLE & set(name)):
            return False
        # "To drink" and "to stir my tea" say what the thing is for.
        has_object = bool(after) and after[0] in w.DETERMINERS | w.RECIPIENTS | {"with", "on"}
        has_taker = bool((w.RECIPIENTS | w.WISH_VERBS) & set(before[-4:]))
        is_a_verb = name[0] in _PURPOSES or (not is_a_place and (has_object or has_taker))
        return has_article or any(map(_is_number, name)) or not is_a_verb
    if lead == "for":
        return is_a_place and name != ["bed"] and before[-1:] != ["not"]
    if lead in ("in", "at", "on"):
        # "The lady in bed 4" takes the thing, but "the cup in room 4" only lies there.
        is_named = _TAKER.search(text) and not _GIVER.search(text)
        taker = is_named or _wishes(after) or _NEEDED.search(text)
        return bool((_SPEAKER_IS.search(text) and lead != "on") or (is_a_place and taker))
    # "Bed 6 needs water", and "a spoon, bed 6".
    numbered = name[0] in PLACE_NOUNS and _is_number(name[-1])
    return lead in (w.PAUSE, "and", "can", "could") and is_a_place and (numbered or _wishes(after))


def _wishes(after: list[str]) -> bool:
    return bool(after) and (after[0] in w.WISH_VERBS or after[:2] in _WISHING)


def _is_number(word: str) -> bool:
    return word in NUMBERS or word in ("oh", "hundred", "number") or word[0].isdecimal()


def normalise_place(words: list[str]) -> str:
    """`room number twenty one` is `room 21`, and `nurses station` is `nurse station`."""
    parts: list[str] = []
    room = 0  # how large a number may still be added to the last one; 0 outside a number
    for word in words:
        value = 0 if word == "oh" else NUMBERS.get(word)
        if word == "hundred" and room:
            parts[-1], room = parts[-1] + "00", 100
        elif value is None:
            room = 0
            if word != "number":
                spaced = re.sub(r"^([a-z]{3,})(\d+)$", r"\1 \2", word)
                parts.append("nurse" if word == "nurses" else spaced)
        else:
            if 0 < value < room:
                parts[-1] = str(int(parts[-1]) + value)
            elif room:
                parts[-1] += str(value)  # digit by digit
            else:
                parts.append(str(value))
            room = 10 if value >= 20 else 1
    return " ".join(parts)
