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
_LEAD_IN = re.compile(r"\b(?:(?:i am|we are|to me|to us|here|waiting) (?:in|at)|to|into) ")
_NOT_A_GOAL = re.compile(
    r"\b(?:next|close|near|not|go|move|walk|drive|come|want|wants|need|needs|like|have|able) $"
)
_VERBS = w.FETCH_VERBS | w.WISH_VERBS | w.OTHER_VERBS
_ENDS = (
    (w.PREPOSITIONS | w.CONJUNCTIONS | w.FILLERS | w.DETERMINERS | w.RECIPIENTS | _VERBS)
    - {"a", "oh", "right", "first", "back", "upstairs", "downstairs"}
) | {w.PAUSE, "not", "no", "as", "right_now"}


def find_place(words: list[str]) -> str:
    """The last destination named, normalised; empty if there is none."""
    text = re.sub(r"\bright (now|away)\b", "right_now", " ".join(words))
    place = ""
    for lead in _LEAD_IN.finditer(text):
        if _NOT_A_GOAL.search(text[: lead.start()]):
            continue
        rest = text[lead.end() :].split()
        if rest[0] in w.DETERMINERS:
            rest = rest[1:]
        name = list(takewhile(lambda word: word not in _ENDS and not word.endswith("ly"), rest))
        if "a" in name[:-1]:  # "to room 2 a cup", but "to ward a"
            name = name[: name.index("a")]
        place = normalise_place(name) or place
    return place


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
