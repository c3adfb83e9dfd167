"""Sound files, phrases and recognisers. Vosk, faster-whisper and Google are mocks here."""

import random
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import speech_recognition
from scipy.signal import resample_poly
from support.voice import synthesise

from spot_fetch.errors import InputError, TaskError
from spot_fetch.interaction import dialogues
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Segmenter, read_wav, split_phrases
from spot_fetch.interaction.speech.ngrams import arpa_model
from spot_fetch.interaction.speech.recognisers import Recogniser
from spot_fetch.interaction.vocabulary import load_vocabulary


@pytest.fixture(scope="module")
def sphinx():
    return Recogniser(ConversationSettings(recogniser="pocketsphinx"))


def noise(duration_s):
    return np.random.default_rng(0).normal(0, 0.1, duration_s * RATE_HZ).astype(np.float32)


@pytest.mark.parametrize(
    ("rate_hz", "channels", "subtype", "container"),
    [(8000, 1, "PCM_16", "WAV"), (44100, 2, "FLOAT", "WAV"), (48000, 2, "PCM_24", "WAVEX")],
)
def test_common_wav_formats_read_the_same(sphinx, tmp_path, rate_hz, channels, subtype, container):
    mono = 0.8 * resample_poly(synthesise("no"), rate_hz, RATE_HZ)
    path = tmp_path / "no.wav"
    soundfile.write(path, np.tile(mono[:, None], channels), rate_hz, subtype, format=container)
    assert sphinx.transcribe_file(path, "yes-no") == "no"


def test_a_file_past_the_limit_is_refused(tmp_path):
    soundfile.write(tmp_path / "long.wav", np.zeros(61 * 8000), 8000)
    with pytest.raises(InputError, match="limit of 60 s"):
        read_wav(tmp_path / "long.wav")


def test_a_damaged_file_is_read_or_refused(tmp_path):
    path, chance = tmp_path / "sound.wav", random.Random(0)
    soundfile.write(path, noise(1)[:800], RATE_HZ)
    whole, refused = path.read_bytes(), 0
    for _ in range(100):
        damaged = bytearray(whole[: chance.choice([20, 44, 45, 2000])])
        damaged[chance.randrange(min(44, len(damaged)))] = chance.randrange(256)
        path.write_bytes(damaged)
        try:
            assert np.isfinite(read_wav(path)).all()
        except InputError:
            refused += 1
    assert 0 < refused < 100


def test_phrases_do_not_depend_on_how_sound_is_cut_up():
    sound = np.concatenate([synthesise("bring me the cup"), synthesise("yes")])
    segmenter = Segmenter(RATE_HZ, 6)
    pieces = [p for chunk in np.array_split(sound, 97) for p in segmenter.feed(chunk)]
    assert len(pieces) == 2
    assert all(map(np.array_equal, pieces, split_phrases(sound, 6)))


def test_constant_noise_ends_and_gives_no_words(sphinx):
    segmenter = Segmenter(RATE_HZ, 6)
    phrases = segmenter.feed(noise(20))
    assert len(phrases) == 1 and not segmenter.in_phrase
    assert sphinx.transcribe(phrases[0], "yes-no") == ""


def test_endless_talk_is_cut_at_the_longest_phrase():
    babble = noise(10) * (np.arange(10 * RATE_HZ) % 8000 < 5000)
    assert max(map(len, split_phrases(babble, 2))) == 2 * RATE_HZ


def test_spot_does_not_hear_a_stop_in_its_own_questions(sphinx):
    for line in (dialogues.OFFER, dialogues.WHICH_INSTEAD, dialogues.GIVING_UP, dialogues.SILENCE):
        text = sphinx.transcribe(synthesise(line, "en", 160), "yes-no")
        assert understand(text, load_vocabulary()).intent != "stop"


def test_the_language_model_sums_to_one():
    model = arpa_model([["a", "b"], ["a"]], {"b": 1.0, "c": 3.0}, 0.1, 0.2)
    unigrams = model.split("\\1-grams:")[1].split("\\2-grams:")[0].strip().splitlines()
    assert sum(10 ** float(line.split()[0]) for line in unigrams) == pytest.approx(1, abs=1e-3)


def test_faster_whisper_loads_an_unconverted_model_once_and_its_failures_are_named(monkeypatch):
    loaded, replies = [], [[SimpleNamespace(text=" Yes. ")], [], OSError("no memory")]

    def transcribe(sound, language):
        assert (sound.dtype, language) == (np.float32, "en")
        assert 0 < np.abs(sound).max() <= 1
        if isinstance(reply := replies.pop(0), Exception):
            raise reply
        return reply, None

    def load(name):
        loaded.append(name)
        return SimpleNamespace(transcribe=transcribe)

    monkeypatch.setitem(
        sys.modules, "faster_whisper", SimpleNamespace(WhisperModel=load, __spec__=object())
    )
    recogniser, yes = Recogniser(ConversationSettings(recogniser_model="large")), synthesise("yes")
    assert [recogniser.transcribe(yes, "yes-no") for _ in range(2)] == ["Yes.", ""]
    with pytest.raises(TaskError, match="whisper failed: no memory"):
        recogniser.transcribe(yes, "yes-no")
    assert loaded == ["large"]


def test_google_is_called_and_its_failures_are_named(monkeypatch):
    replies = ["Yes. ", speech_recognition.UnknownValueError(), OSError("no route")]

    def recognise(_self, sound, *_model, **_options):
        assert sound.sample_rate == RATE_HZ
        if isinstance(reply := replies.pop(0), Exception):
            raise reply
        return reply

    monkeypatch.setattr(speech_recognition.Recognizer, "recognize_google", recognise)
    recogniser, yes = Recogniser(ConversationSettings(recogniser="google")), synthesise("yes")
    assert [recogniser.transcribe(yes, "yes-no") for _ in range(2)] == ["Yes.", ""]
    with pytest.raises(TaskError, match="google failed: no route"):
        recogniser.transcribe(yes, "yes-no")


def test_vosk_is_used_if_installed(monkeypatch):
    recogniser = Recogniser(ConversationSettings(recogniser="vosk", recogniser_model="folder"))
    monkeypatch.setitem(sys.modules, "vosk", None)
    with pytest.raises(TaskError, match="--with vosk"):
        recogniser.transcribe(synthesise("no"), "yes-no")
    decoder = SimpleNamespace(AcceptWaveform=len, FinalResult=lambda: '{"text": "no"}')
    vosk = SimpleNamespace(Model=str, KaldiRecognizer=lambda _model, _rate: decoder)
    monkeypatch.setitem(sys.modules, "vosk", vosk)
    assert recogniser.transcribe(synthesise("no"), "yes-no") == "no"
