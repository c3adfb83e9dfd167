"""Calls for help, waits, refusals, clinical things, places and several items."""

import csv
import random
from pathlib import Path

import pytest
from support.data import public_data
from support.speech_models import likeness

from spot_fetch.errors import InputError
from spot_fetch.interaction import language
from spot_fetch.interaction.language import MAX_WISHES, understand
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch_bench.harness.ward_phrases import read_phrases

VOCABULARY = load_vocabulary()
PHRASES = read_phrases(Path(__file__).with_name("ward_phrases.yaml"))


def read(text, expects="request"):
    return understand(text, VOCABULARY, expects)


def misread(*kinds):
    chosen = [phrase for phrase in PHRASES if phrase.kind in kinds]
    assert chosen
    return [phrase.text for phrase in chosen if not phrase.is_read_by(read)]


@pytest.fixture
def rules_alone(monkeypatch):
    monkeypatch.setattr(language, "load_likeness", lambda: None)


@pytest.mark.parametrize("kind", ["clinical things", "plain yeses", "waits and doubtful answers"])
def test_the_rules_read_every_phrase_of_a_kind(rules_alone, kind):
    assert misread(kind) == []


def test_requests_have_their_items_and_places_or_else_a_guess_to_read_back(rules_alone):
    assert misread("requests") == ["run a bottle over to room 12"]
    assert read("run a bottle over to room 12").guess == "bottle"


def test_no_refusal_or_remark_is_a_request():
    remarks = [phrase.text for phrase in PHRASES if phrase.kind == "refusals and other talk"]
    assert [text for text in remarks if read(text).intent == "fetch"] == []


def test_the_sentence_model_finds_calls_that_the_rules_miss():
    likeness()
    for text in ("my heart is going crazy", "she is making gurgling noises"):
        assert read(text).intent == "help"
    assert read("you're in my face").intent == "stop"
    urgent = [p for p in PHRASES if p.kind in ("calls for help", "stops and pain")]
    assert len(misread("calls for help", "stops and pain")) <= 0.05 * len(urgent)


@pytest.mark.parametrize("expects", ["request", "yes-no"])
@pytest.mark.parametrize("text", ["Help!", "yes, I've fallen", "bring the cup, I can't breathe"])
def test_a_call_for_help_wins_over_any_answer(rules_alone, text, expects):
    assert read(text, expects).intent == "help"


def test_the_published_cases_are_read_rightly(rules_alone):
    file = public_data().parent / "cases" / "words.csv"
    if not file.exists():
        pytest.skip(f"there is no {file}")
    for case in csv.DictReader(file.read_text().splitlines()):
        meaning = read(case["text"], case["expect"])
        if case["intents"] == "refused":
            assert meaning.intent != "fetch", case
        else:
            assert meaning.intent in case["intents"].split("|"), case
            assert (meaning.item or "", meaning.place) == (case["item"], case["place"]), case


def test_too_many_things_are_refused():
    assert len(read("five cups").wishes) == MAX_WISHES
    assert read("six cups").why_refused == read("99999 cups").why_refused == "too-many"


def test_a_clinical_name_is_refused_outside_a_sentence_too():
    with pytest.raises(InputError, match="ask a nurse"):
        VOCABULARY.resolve("pill bottle")


def test_any_jumble_is_read_and_a_yes_never_survives_a_wait(rules_alone):
    chance, words = random.Random(0), " ".join(phrase.text for phrase in PHRASES).split()
    for _ in range(1500):
        text = " ".join(chance.choices(words, k=chance.randint(1, 9)))
        assert len(read(text).wishes) <= MAX_WISHES
        assert read(f"yes {text}, wait", "yes-no").intent != "yes"
