import pytest

from spot_fetch.errors import InputError
from spot_fetch.interaction.clinical import is_sharp
from spot_fetch.interaction.dialogues import refusal
from spot_fetch.interaction.language import Wish, understand
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.interaction.words import as_addressed

THINGS = {"my mug": [], "gloves": [], "dressing": [], "glasses case": ["specs case"], "razor": []}
WARD = load_vocabulary().extended(THINGS, ["waiting room", "bed 11", "east store", "west store"])


@pytest.mark.parametrize(
    ("text", "wishes"),
    [
        ("bring me my mug", [Wish("my mug")]),
        ("bring me a mug", [Wish("cup")]),
        ("a pair of gloves please", [Wish("gloves")]),
        ("get a glove", [Wish("gloves")]),
        ("two dressings to bed 1", [Wish("dressing", place="bed 1")] * 2),
        ("I need my specs case", [Wish("glasses case")]),
        ("the morphine dressing please", []),
        ("take the cup to the waking room", [Wish("cup", place="waiting room")]),
    ],
)
def test_a_wards_own_names_are_understood(text, wishes):
    assert list(understand(text, WARD).wishes) == wishes


def test_no_place_is_mended_into_its_neighbour():
    assert [WARD.place_like(p) for p in ("bed 12", "best store")] == ["bed 12", "best store"]


def test_taught_names_resolve_and_are_spoken_and_sharp_ones_are_known():
    assert [WARD.resolve(name) for name in ("My mug", "the gloves")] == ["my mug", "gloves"]
    assert as_addressed("I will bring the my mug.") == "I will bring your mug."
    assert [item for item in WARD.items if is_sharp(item)] == ["knife", "razor", "scissors"]


def test_a_vocabulary_may_add_classes_for_an_open_detector_but_no_medicine(tmp_path):
    (path := tmp_path / "words.yaml").write_text(
        "version: 1\nitems: {cup: }\nprompted: {Tissues: }"
    )
    assert load_vocabulary(path).items == ("cup", "tissues")
    path.write_text("version: 1\nitems: {cup: }\nprompted: {tissues: [aspirin]}")
    with pytest.raises(InputError, match="medicine"):
        load_vocabulary(path)


def test_talk_that_only_names_an_item_is_an_aside():
    assert understand("I think the book was on that chair yesterday", WARD).aside
    assert not understand("where on earth has my book got to", WARD).aside


def test_a_misheard_rude_word_is_not_said_back():
    assert refusal(understand("bring me the shit", WARD)).startswith("I cannot fetch that.")
    assert refusal(understand("bring me the piano", WARD)).startswith("I cannot fetch the piano.")
