"""What Whisper is led to expect: the site's names, and the wording of requests and answers."""

from itertools import pairwise

from spot_fetch.interaction.language import Expectation
from spot_fetch.interaction.speech.whisper.search import Bias, Lexicon
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.interaction.words import COLOURS

_NAME = 1.5  # bonuses, in natural logs of chance
_NAME_IN_PLACE = 3.5  # after "the", "my" or a colour
_WORDING = 1.5
_ANSWER = 0.7
_URGENT = 1.5
_PROMPT_CHARS = 700

BEFORE_NAMES = ("the", "a", "an", "my", "some", "another", *COLOURS)
_VERBS = "bring fetch get grab take pass hand give carry"
# Each word of a group is expected after each word of the group before; ^ is a clause's start.
_WORDINGS = (
    f"^ please you and > {_VERBS} > me the a an my",
    "^ > can could would may > you i > have get please",
    "^ > i > need want would > the a an my like",
    "^ > i'd > like love > the a an my",
    "^ > spot please",
    "don't > move",
    "stand stay keep > still",
    "to in for > room bed ward",
)
_URGENT_WORDS = ("stop", "halt", "freeze", "help", "nurse", "spot", "stopped")  # and their likes
STOP_PROMPT = "Hello Spot. Stop!"
STOP_BIAS = Bias(Lexicon(dict.fromkeys(_URGENT_WORDS, _URGENT)), {})
_LAST_SAID = {
    "request": "Stop! Hello Spot, could you bring me one? Take it to room 3.",
    "yes-no": "Spot, is that the one? Yes. No. Go. Stop!",
}


def prompt(vocabulary: Vocabulary, expects: Expectation) -> str:
    """Whisper takes this for what was said before."""
    items = (item for item in vocabulary.items if item in vocabulary.names)
    names = ", ".join(dict.fromkeys([*items, *vocabulary.names]))
    listed = f"{names},"[:_PROMPT_CHARS].rpartition(",")[0]
    return f"Things to fetch: {listed}. {_LAST_SAID[expects]}"


def bias(vocabulary: Vocabulary, expects: Expectation) -> Bias:
    """Refused things are favoured as much as fetched ones, so as not to be heard as them."""
    after: dict[str, dict[str, float]] = {}
    for wording in _WORDINGS:
        for firsts, seconds in pairwise(group.split() for group in wording.split(">")):
            for first in firsts:
                after.setdefault(first.strip("^"), {}).update(dict.fromkeys(seconds, _WORDING))
    if expects == "yes-no":
        after[""] |= {"yes": _ANSWER, "no": _ANSWER}
    places = [place for place in vocabulary.places if place.replace(" ", "").isalpha()]
    names = [name.split() for name in (*vocabulary.names, *vocabulary.refused, *places)]
    for first, second in (pair for name in names for pair in pairwise(name)):
        after.setdefault(first, {})[second] = _NAME
    heads = dict.fromkeys((name[0] for name in names), _NAME_IN_PLACE)
    in_place = Lexicon(dict.fromkeys(COLOURS, _NAME) | heads)
    lexicons = {word: Lexicon(bonuses) for word, bonuses in after.items()}
    return Bias(
        STOP_BIAS.anywhere,
        lexicons | dict.fromkeys(BEFORE_NAMES, in_place),
    )
