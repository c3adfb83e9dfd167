import random

import pytest

from spot_fetch.errors import InputError
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.vocabulary import load_vocabulary

VOCABULARY = load_vocabulary()


def cases(table):
    return [(text, expected) for expected, texts in table.items() for text in texts.split("|")]


REQUESTS = {
    "cup": "cup|Bring me the MUG!|two cups please|brign me teh cupp|can I get a coffee mug"
    "|a cup of tea, please|I'd like my mug|not the bottle, the cup|the cup, not the bottle"
    "|not the bottle the cup|bring the bottle, no wait, the cup|the cup instead of the bottle"
    "|instead of the bottle bring the cup|don't bring the book, bring the cup|give Ann the cup"
    "|bring the cup next to the phone|bring to room 2 the cup|cancel the bottle, get me a cup"
    "|there's a cup on the table, can you bring it|would you mind fetching my cup|no, the cup"
    "|good morning spot, the cup please|bring me the cup would you|go and get the cup"
    "|bring the bottle, sorry, I meant the cup|I don't want the bottle I want the cup"
    "|the patient in bed 4 needs a cup|hey spot I was wondering if you could bring me a cup"
    "|bring the cup straight away|I am thirsty, bring me a cup|can't you bring me the cup",
    "bottle": "botle|fetch the bottel|a bottle of water|I need the water bottle|get the bottles"
    "|one of the bottles|bring me the bottle I left on the table|bring the bottle real quick",
    "cell phone": "my phone|pass me the mobile|get the cell-phone|bring Mrs Lee's phone"
    "|I can't reach my phone, could you get it for me|I left my phone in room 3, please fetch it",
    "remote": "the TV control|bring the remote control|the remote for the tv|get the tv remote",
    "teddy bear": "bring teddy|the teddies|fetch the tedy bear",
    "scissors": "a pair of scissors|I need scisors",
    "knife": "bring the knives",
    "orange": "bring me an orange",
    "hot dog": "get me a hot dog",
}
NOT_FETCHES = (
    "put the cup in the sink|wash the cup|the cup is on the table|I have a cup|where is my phone"
    "|don't bring the cup|bring the cup or the bottle|bring me the phone charger|bring my glasses"
    "|take a picture of the cup|bring the paper near the phone|bring me the form|turn right"
    "|take me to the phone|I like this book|bring me the apple juice|get rid of the cup"
    "|I don't need the cup|answer the phone|take the cup away|I want you to wash the cup"
)
ANSWERS = {
    "yes": "yes|YES.|yeah|yep thanks|yess|y|that's right|correct|ok|sure, go ahead|no problem"
    "|yes that's the cup|that's the one|perfect, thank you|it is|all right|yes please",
    "no": "no|Nope|nooo|n|that's not right|that isn't correct|wrong one|not that one|no thanks"
    "|absolutely not|of course not|I don't think so|no, that's right out|not quite|not okay",
    "none": "maybe|I'm not sure|I don't know|yes no|turn right|go||what|yes but not that one"
    "|is it right|right",
    "wait": "right, hang on",
    "stop": "stop|STOP!!|stpo|please stop|halt|yes, stop|don't move|stop bringing the cup|no stop",
    "cancel": "cancel|never mind|forget it|cancel the cup|bring the cup, no, forget it",
}


@pytest.mark.parametrize(("text", "item"), cases(REQUESTS))
def test_requests(text, item):
    meaning = understand(text, VOCABULARY)
    assert (meaning.intent, meaning.item) == ("fetch", item)


@pytest.mark.parametrize("text", NOT_FETCHES.split("|"))
def test_other_sentences_fetch_nothing(text):
    meaning = understand(text, VOCABULARY)
    assert meaning.intent != "fetch" and meaning.item is None


@pytest.mark.parametrize(("text", "intent"), cases(ANSWERS))
def test_answers(text, intent):
    assert understand(text, VOCABULARY, "yes-no").intent == intent


@pytest.mark.parametrize(
    ("text", "colour", "place"),
    [
        ("the blue cup to Room Two please", "blue", "room 2"),
        ("bring the gray mug to the nurses' station right now", "grey", "nurse station"),
        ("the orange cup, I'm in room twenty one", "orange", "room 21"),
        ("take the cup from room 1 to room one oh four", "", "room 104"),
        ("bring the cup to me in ward B", "", "ward b"),
        ("go to the kitchen and get the cup next to the red book", "", ""),
        ("not the red cup, the green one", "green", ""),
        ("I want you to bring the cup to room 2, not to room 3", "", "room 2"),
        ("bring the cup to the day room", "", "day room"),
    ],
)
def test_colour_and_place(text, colour, place):
    meaning = understand(text, VOCABULARY)
    assert (meaning.item, meaning.colour, meaning.place) == ("cup", colour, place)


def test_a_no_carries_its_correction():
    meaning = understand("no, I wanted the bottle", VOCABULARY, "yes-no")
    assert (meaning.intent, meaning.item) == ("no", "bottle")


def test_a_refusal_offers_fetchable_items():
    assert understand("bring me a plate", VOCABULARY).nearest == ("bowl",)
    unknown = understand("the piano", VOCABULARY)
    assert (unknown.refused, unknown.nearest) == ("piano", ())


def test_a_long_text_is_refused():
    with pytest.raises(InputError, match="limit is 500"):
        understand("cup " * 200, VOCABULARY)


def test_any_jumble_keeps_the_invariants():
    chance = random.Random(1)
    words = " ".join([*REQUESTS.values(), NOT_FETCHES, *ANSWERS.values()]).replace("|", " ").split()
    words += ["\0", "é", "\u202e", "水", "hundred", "to", "of", ",", "²"]
    for _ in range(2000):
        text = " ".join(chance.choices(words, k=chance.randrange(9)))
        meaning = understand(text, VOCABULARY)
        assert meaning.item in (None, *VOCABULARY.items)
        assert (meaning.intent == "fetch") == (meaning.item is not None)
        assert understand(f"\ufeff{text.upper()}\r\n", VOCABULARY) == meaning, text
        assert understand(f"no, {text}", VOCABULARY, "yes-no").intent != "yes", text
        assert understand(f"{text}, stop", VOCABULARY).intent == "stop", text
