"""The real Whisper and Silero, on espeak-ng's voice."""

import json
import shutil

import numpy as np
import pytest
from safetensors.numpy import save_file
from scipy.signal import resample_poly
from support.speech_models import whisper_folder
from support.voice import synthesise

from spot_fetch.cli.main import main
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Segmenter
from spot_fetch.interaction.speech.homophones import Homophones
from spot_fetch.interaction.speech.own_voice import without_own_words
from spot_fetch.interaction.speech.recognisers import Recogniser
from spot_fetch.interaction.speech.stop_spotter import StopSpotter
from spot_fetch.interaction.speech.whisper import store
from spot_fetch.interaction.speech.whisper.network import Network
from spot_fetch.interaction.speech.whisper.recogniser import UNCLEAR, settle
from spot_fetch.interaction.speech.whisper.search import Reading
from spot_fetch.interaction.vocabulary import Vocabulary, load_vocabulary


@pytest.fixture(scope="module")
def whisper():
    whisper_folder()
    recogniser = Recogniser(ConversationSettings())
    assert recogniser.models.engine == "whisper"
    return recogniser


@pytest.fixture(scope="module")
def spotter():
    whisper_folder()
    return StopSpotter(ConversationSettings())


def glimpses(whisper, sound, rate_hz=RATE_HZ):
    seen = []
    phrases = Segmenter(rate_hz, 10, whisper.models.detector(), seen.append).feed(sound)
    return seen, phrases


def test_a_sentence_is_understood(whisper):
    text = whisper.transcribe_sound(synthesise("Please take the red book to room six."), "request")
    meaning = understand(text, load_vocabulary())
    assert (meaning.item, meaning.colour, meaning.place) == ("book", "red", "room 6")


def test_other_talk_is_not_forced_into_a_request(whisper):
    text = whisper.transcribe_sound(synthesise("The weather is very nice today."), "request")
    assert "weather" in text and understand(text, load_vocabulary()).item is None


def test_noise_hum_and_beeps_give_no_words(whisper):
    times_s = np.arange(3 * RATE_HZ) / RATE_HZ
    hiss = np.random.default_rng(0).normal(0, 0.1, len(times_s))
    beeps = 0.3 * np.sin(2 * np.pi * 880 * times_s) * (times_s % 1 < 0.3)
    for sound in (hiss, beeps, 0.3 * np.sin(2 * np.pi * 150 * times_s), 0 * hiss):
        assert whisper.transcribe(sound.astype(np.float32), "yes-no") == ""


@pytest.mark.parametrize("rate_hz", [8000, 44100])
def test_phrases_end_in_clatter_at_any_rate(whisper, rate_hz):
    sound = np.concatenate([synthesise("bring me the cup"), synthesise("yes please")])
    clatter = np.random.default_rng(0).normal(0, 0.03, len(sound))
    sound += clatter * (np.arange(len(sound)) % 4000 < 1600)
    assert len(glimpses(whisper, resample_poly(sound, rate_hz, RATE_HZ), rate_hz)[1]) == 2


def test_branches_of_a_decoding_do_not_see_each_other():
    network, sound = Network(whisper_folder()), synthesise("Please bring the book")
    start = [50258, 50259, 50359, 50363]  # then the sentence's tokens; 50257 ends it
    _, alone = network.hear(sound).extend([([], start)])
    decoding = network.hear(sound)
    (root,), _ = decoding.extend([([], start[:3])])
    _, together = decoding.extend(
        [(root, [start[3], 2555, 1565, 264, 1446, 13]), (root, start[3:])]
    )
    assert alone[0].argmax() == together[1].argmax() != together[0].argmax() == 50257


def test_a_stop_is_found_before_its_sentence_ends(whisper, spotter):
    sound = synthesise("Please stop now because there is a patient lying right behind you")
    seen, phrases = glimpses(whisper, sound[: 3 * RATE_HZ])
    assert not phrases and any(map(spotter.hears_stop, seen))


def test_spots_own_stop_is_none_but_one_said_after_it_is(whisper, spotter):
    own = "Please stop me at any time."
    seen, _ = glimpses(whisper, synthesise(own))
    assert any(map(spotter.hears_stop, seen))
    assert not any(spotter.hears_stop(sound, own) for sound in seen)
    assert spotter.hears_stop(synthesise("Stop right there!"), own)


@pytest.mark.parametrize(
    ("heard", "own", "left"),
    [
        ("I have stop", "I have stopped.", ""),
        ("Hello, I am stop.", "Hello, I am Spot.", ""),
        ("Stop.", "Stopped. Ask a nurse.", ""),
        ("I have stopped because stop! Someone is", "I have stopped because someone is", "stop"),
        ("Stop!", "I have stopped.", "Stop"),
        ("I have called for help.", "I have called for help.", ""),
    ],
)
def test_spots_own_words_are_taken_out(heard, own, left):
    assert without_own_words(heard, own) == left


@pytest.mark.parametrize(
    ("best", "rival", "lead", "settled"),
    [
        ("Get the ball.", "Get the bowl.", 0.2, f"Get the {UNCLEAR}."),
        ("Get the ball.", "Get the bowl.", 3, "Get the ball."),
        ("Get the cup.", "Get the mug.", 0.2, "Get the cup."),
        ("Yeah.", "Nah.", 1, UNCLEAR),
        ("No.", "Yeah.", 1, "No."),
        ("Stop.", "Cup.", 0.1, "Stop."),
    ],
)
def test_doubt_withholds_an_item_or_a_yes(best, rival, lead, settled):
    readings = [Reading(best, -1, 0, 4), Reading(rival, -1, -lead, 4)]
    assert settle(readings, load_vocabulary()) == settled


def test_an_unlikely_reading_is_dropped():
    assert settle([Reading("A mouse ball.", -9, 0, 5)], load_vocabulary()) == ""


def test_words_that_sound_like_a_name_are_spelled_as_it():
    respell = Homophones(Vocabulary({"bowl": [], "carrot": []}, {}), ["the"]).respell
    assert respell("Take the bole to room for.") == "Take the bowl to room 4."
    assert respell("the karat to bed too please") == "the carrot to bed 2 please"
    assert respell("Is there room for the bull?") == "Is there room for the bull?"


@pytest.mark.parametrize("fault", ["absent", "newer", "decoder.onnx", store.VOICE_DETECTOR])
def test_without_a_sound_model_it_says_so_and_uses_pocketsphinx(tmp_path, monkeypatch, fault):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)  # of faster-whisper
    monkeypatch.setattr("spot_fetch.interaction.speech.recognisers.SphinxRecogniser", Sphinx)
    if fault == "newer":
        (tmp_path / store.MANIFEST).write_text(json.dumps({"version": store.VERSION + 1}))
    elif fault != "absent":
        for file in whisper_folder().iterdir():
            if file.name != fault:
                (tmp_path / file.name).symlink_to(file)
    with pytest.warns(UserWarning, match="pocketsphinx.*speech-model"):
        recogniser = Recogniser(ConversationSettings(recogniser_model=str(tmp_path)))
    assert recogniser.transcribe(synthesise("no"), "yes-no") == "from sphinx"


class Sphinx:
    """The real one takes seconds to load."""

    def __init__(self, _vocabulary):
        self.transcribe = lambda *_: "from sphinx"


def test_a_folder_that_is_no_whisper_is_refused(tmp_path, capsys):
    shutil.copy(whisper_folder() / "tokenizer.json", tmp_path)
    weights, out = tmp_path / "model.safetensors", tmp_path / "out"
    for write, cause in [
        (list, "has no model.safetensors"),
        (lambda: weights.write_text("<html>"), "cannot read"),
        (lambda: save_file({"a": np.zeros(3)}, weights), "is not Whisper"),
        (lambda: save_file({"encoder.conv1.weight": np.zeros((64, 80, 3))}, weights), "lacks"),
    ]:
        write()
        assert main(["speech-model", str(tmp_path), "--out", str(out)]) == 2
        assert cause in capsys.readouterr().err and not out.exists()
