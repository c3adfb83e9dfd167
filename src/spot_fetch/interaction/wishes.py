"""Which of the things that a sentence names it asks for, how many, and for where."""

import re
from dataclasses import dataclass, field, replace

from spot_fetch.interaction import words as w
from spot_fetch.interaction.mentions import Mention
from spot_fetch.interaction.places import PLACE_NOUNS

_CORRECTING = w.word_set("no not sorry wait actually instead rather mean meant make oops")
_ADDING = w.word_set("and also plus too")
_BY_MOUTH = w.word_set("apple banana bottle bowl broccoli carrot cup donut orange sandwich") | {
    "hot dog",
    "wine glass",
}
_FORBIDDEN = re.compile(
    r"\b(?:nil by mouth|nothing by mouth|npo|nbm|fasting|not allowed|fluid restrict\w*|allergic)\b"
)
_NEED_IS_OVER = re.compile(
    r"\b(?:(?:found|got|have|has) (?:it|one|them|some|mine)(?: \w+)? (?:now|already|myself)"
    r"|found (?:it|one|them)|already (?:\w+ ){0,2}(?:it|one|them|some)|no need(?! (?:to|for))"
    r"|not (?:need|want) (?:it|one|them|that)(?! one)|not (?:any ?more|now|needed)|just (?:kidding"
    r"|joking)|but \w+ (?:do|does) not$|(?:get|fetch|do) it myself|i am (?:fine|ok|okay|good"
    r"|all right) now)\b"
)
# A name with no verb is no request in a remark: "enough water", "thanks for the cup".
_REMARK = w.word_set(
    "enough finished done already had got was were nice lovely what whose he she fell went"
)


@dataclass
class Choice:
    wanted: list[Mention] = field(default_factory=list)
    clear: bool = False  # they were asked for, and not merely named
    topic: Mention | None = None  # what "it" would mean


def choose(mentions: list[Mention], words: list[str]) -> Choice:
    """Read left to right, since later words add to earlier ones or take them back."""
    choice = Choice()
    turned_down: Mention | None = None  # "not the red cup, the green one"
    # In "a book to read", what follows "to" is no other command.
    named = next((m.end for m in mentions if m.item), len(words))
    purpose = words.index("to", named) if "to" in words[named:] else len(words)
    main = [m for m in mentions if m.start < purpose]
    plain = not any(m.role == "other" and m.name for m in main) and not (
        (w.OTHER_VERBS - {"clean"} | _REMARK) & set(words[:purpose]) or words[:1] == ["clean"]
    )
    for mention in mentions:
        last = choice.wanted[-1] if choice.wanted else None
        between = set(words[last.end : mention.start]) if last else set()
        if mention.role == "rejected":
            choice.wanted = [m for m in choice.wanted if not _is_same(m, mention)]
            turned_down = mention if mention.colour else None
            if choice.topic and _is_same(choice.topic, mention):
                choice.topic = None
            continue
        if mention.role == "landmark":
            continue
        if not mention.name:
            _take_pronoun(choice, mention, turned_down, bool(between & _ADDING))
            continue
        if mention.role != "other":
            alone = plain and _stands_alone(mention, main)
            _take_name(choice, mention, between, mention.role == "wanted" or alone)
        if mention.item or mention.clinical or not choice.topic:
            choice.topic = mention
    ending = " ".join(words[choice.wanted[-1].end :] if choice.wanted else words)
    food = all(m.item in _BY_MOUTH or not m.item for m in choice.wanted)
    if _NEED_IS_OVER.search(ending) or (food and _FORBIDDEN.search(" ".join(words))):
        return Choice()
    choice.clear = choice.clear and not any(m.doubtful for m in choice.wanted)
    return choice


def places_of(wanted: list[Mention], places: list[tuple[int, int, str]]) -> list[str]:
    """In "a cup for bed 2 and a spoon for bed 3" each has its own; otherwise the last one holds."""
    if len(wanted) < 2 or len(places) < 2:
        return [places[-1][2] if places else ""] * len(wanted)
    if places[0][0] < wanted[0].start:  # "bed 2 needs a cup and bed 3 a spoon"
        return [[name for start, _, name in places if start < m.start][-1] for m in wanted]
    return [next((n for at, _, n in places if at >= m.start), places[-1][2]) for m in wanted]


def _take_pronoun(choice: Choice, it: Mention, turned_down: Mention | None, adds: bool) -> None:
    if it.colour and choice.wanted:
        last = choice.wanted[-1] if adds and choice.wanted[-1].colour else choice.wanted.pop()
        choice.wanted.append(replace(last, colour=it.colour, count=1 if adds else last.count))
    elif it.colour and turned_down:
        choice.wanted = [replace(turned_down, role="wanted", colour=it.colour, end=it.end)]
        choice.clear = True
    elif it.role == "wanted" and choice.topic and not (choice.wanted and choice.clear):
        colour = it.colour or choice.topic.colour
        choice.wanted = [replace(choice.topic, role="wanted", colour=colour, end=it.end)]
        choice.clear = True
    elif it.colour and it.role != "other":
        choice.wanted = [it]


def _take_name(choice: Choice, mention: Mention, between: set[str], asked: bool) -> None:
    known = mention.item or mention.clinical
    if not (choice.wanted and choice.clear and any(m.item or m.clinical for m in choice.wanted)):
        if mention.role == "wanted" or known or not choice.wanted:
            listed = choice.clear and mention.joined and not between & _CORRECTING
            choice.wanted = [*choice.wanted, mention] if listed else [mention]
            choice.clear = asked or (choice.clear and mention.role == "bare")
    elif between & _CORRECTING and known:
        choice.wanted[-1] = mention
    elif "or" in between:
        choice.clear = not known or _is_same(choice.wanted[-1], mention)  # the read-back will ask
    elif _is_same(choice.wanted[-1], mention) and not between & _ADDING:
        last = choice.wanted[-1]  # "I need a cup, bring me the blue cup"
        colour, count = mention.colour or last.colour, max(mention.count, last.count)
        choice.wanted[-1] = replace(last, colour=colour, count=count)
    elif (
        (mention.item and asked)
        or (known and (mention.joined or between <= {w.PAUSE}))
        or (mention.joined and mention.role == "bare" and mention.has_article)
    ):
        choice.wanted.append(mention)


def _is_same(one: Mention, other: Mention) -> bool:
    return (one.item, other.colour or one.colour) == (other.item, one.colour or other.colour) and (
        not other.colour or bool(one.colour) or other.role != "rejected"
    )


def _stands_alone(mention: Mention, mentions: list[Mention]) -> bool:
    strays = [m for m in mentions if m.role == "bare" and m.name and not m.item]
    return all(m is mention or m.name.split()[0] in PLACE_NOUNS for m in strays)
