"""Sample sentences of what people say to Spot, from which its language models are counted."""

import random
import re
from collections.abc import Iterator

from spot_fetch.interaction.places import NUMBERS
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.interaction.words import COLOURS

# Choices are parted by |; one that is repeated is that much likelier.
_RULES = {
    "request": "<hello> <ask> <thing> <goal> <please>|<hello> <ask> <thing> <goal> <please>"
    "|<ask> <thing>|<ask> <thing>|<thing> <please>|<item> <please>",
    "hello": "||||||please|spot|hey spot|hello|hi|yes|okay",
    "ask": "<can> <bring>|<can> <bring>|bring me|i need|i want|i would like|i'd like|can i have"
    "|could i have|may i have|can i get",
    "can": "||||can you|could you|would you|could you please|can you please|will you|go and",
    "bring": "bring me|bring me|bring me|bring|bring|fetch|fetch me|get me|get|grab|give me"
    "|pass me|hand me|bring us|take|carry",
    "thing": "<the> <item>|<the> <item>|<the> <item>|<the> <item>|<the> <colour> <item>"
    "|<the> <item>|<the> <item>|<the> <item>|<the> <colour> <item>|<the> <refused>",
    "the": "the|the|the|the|the|a|a|my|my|an|some|that",
    "goal": "||||||||to <place>|to <place>|to <place>|from the <furniture>|i'm in <place>",
    "place": "room <number>|room <number>|room <number>|room <number> <number>|bed <number>"
    "|ward <number>|the nurse station|the nurses station|the <area>",
    "area": "kitchen|office|reception|pharmacy|lab|corridor|waiting room|day room|store room",
    "furniture": "table|shelf|desk|bed|kitchen|counter",
    "please": "||||||please|please|thanks|thank you|for me",
    "correction": "no <thing>|not <thing> <thing>|no i <said> <thing>|<thing> not <thing>"
    "|no <request>|the <colour> one|no the <colour> one|<thing> instead|no to <place>"
    "|don't bring <thing>",
    "said": "said|meant|wanted|asked for|need|want",
    "yes": "yes|yes|yes|yes|yes|yes|yes|yes please|yes thank you|yes it is|yes that's right|<agree>"
    "|<agree>|<agree>",
    "agree": "yeah|yep|correct|that's right|that is right|that's correct|okay|that's the one|sure"
    "|that's it|go ahead",
    "no": "no|no|no|no|no|no|no|no thanks|no thank you|no it isn't|no <disagree>|<disagree>"
    "|<disagree>|<disagree>",
    "disagree": "nope|that's wrong|that's not right|that is not right|that's not it|wrong item"
    "|not that one|that's the wrong one|not yet|that's not correct",
    # Near misses need a chance like the answers' own, or they are heard as answers.
    "aside": "go|go|go|go|go|so|now|<number>|<number>|<number>",
    "unsure": "maybe|i don't know|i'm not sure|what|pardon",
    "stop": "stop|stop|stop|stop|stop|stop|spot stop|stop stop|please stop|stop now|stop moving",
    "cancel": "cancel|cancel|cancel that|never mind|forget it|nothing thanks|cancel the request",
}
_TURNS = {
    "request": "<request>|" * 12 + "<correction>|<yes>|<no>|<stop>|<stop>|<cancel>",
    "yes-no": "<yes>|<no>|<yes>|<no>|<stop>|<aside>|" * 3
    + "<stop>|<correction>|<request>|<cancel>|<unsure>",
}


def sample_sentences(expects: str, vocabulary: Vocabulary, count: int) -> Iterator[list[str]]:
    """The same sentences on every call."""
    rules = {name: choices.split("|") for name, choices in _RULES.items()} | {
        "item": [*vocabulary.names, *filter(vocabulary.names.__contains__, vocabulary.items)],
        "refused": list(vocabulary.refused) or ["chair"],
        "colour": sorted(COLOURS),
        "number": [*NUMBERS, *list(NUMBERS)[1:10] * 3],
    }
    chance = random.Random(0)

    def expand(text: str) -> str:
        return re.sub(r"<(\w+)>", lambda rule: expand(chance.choice(rules[rule[1]])), text)

    turns = _TURNS[expects].split("|")
    for _ in range(count):
        yield expand(chance.choice(turns)).split()
