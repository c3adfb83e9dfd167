"""The listener and the speaker, with engines that misbehave."""

import os
import sys
from contextlib import closing

import pytest
from support.ros import wait_until
from support.speech_models import PIPER_VOICE, piper_voice, whisper_folder
from support.voice import synthesise

from spot_fetch.errors import InputError
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech import microphone
from spot_fetch.interaction.speech.audio import RATE_HZ, read_wav
from spot_fetch.interaction.speech.listener import Listener
from spot_fetch.interaction.speech.speaker import Speaker

PATIENT = ConversationSettings(engine_timeout_s=120)


def engine(expression):
    """A child that answers request `r` with the expression."""
    imports = "import os, time; from spot_fetch.interaction.child import serve"
    return sys.executable, "-c", f"{imports}; serve(lambda r: {expression})"


def listener(expression="'yes'", own_voice=str, settings=PATIENT, on_problem=print, quick="''"):
    child = engine(f"({quick}) if r['expects'] == 'stop' else ({expression})")
    return closing(Listener(settings, own_voice, list, on_problem, child))


def test_only_a_phrase_begun_in_the_open_turn_may_answer():
    sound = synthesise("yes that is right")
    with listener() as ears:
        ears.feed(sound[:8000], RATE_HZ)
        ears.expect("yes-no")
        ears.feed(sound[8000:], RATE_HZ)
        assert wait_until(ears.collect, "words") == ("yes", False)
        ears.feed(sound[:14000], RATE_HZ)  # a stream that just ends
        assert ears.busy()
        assert wait_until(ears.collect, "words") == ("yes", True)
        assert not ears.busy()


def test_with_pocketsphinx_spots_own_voice_is_no_answer_and_its_own_stop_is_no_stop():
    speaking = ["Please answer yes or no."]
    settings = ConversationSettings(engine_timeout_s=120, recogniser="pocketsphinx")
    with listener(own_voice=lambda: speaking[0], settings=settings) as ears:
        ears.expect("yes-no")
        ears.feed(synthesise("yes"), RATE_HZ)
        assert wait_until(ears.collect, "words") == ("yes", False)
        speaking[0] = "I have stopped."
        ears.feed(synthesise("stop"), RATE_HZ)
        assert not ears.busy()


def test_with_whisper_only_what_spot_did_not_say_is_passed_on():
    whisper_folder()
    with listener("'I have stopped. Help!'", own_voice=lambda: "I have stopped.") as ears:
        ears.expect("yes-no")
        ears.feed(synthesise("I have stopped"), RATE_HZ)
        assert wait_until(ears.collect, "words") == ("Help", False)


def test_a_stop_is_heard_in_mid_sentence_while_both_recognisers_hang_and_spot_speaks():
    whisper_folder()
    talk = synthesise("Please stop now because there is a patient lying right behind you")
    child = (
        sys.executable,
        "-c",
        "import itertools, json, runpy, sys, time\n"
        "first = sys.stdin.readline()\n"
        "if json.loads(first)['expects'] != 'stop': time.sleep(999)\n"
        "sys.stdin = itertools.chain([first], sys.stdin)\n"
        "runpy.run_module('spot_fetch.interaction.speech.recognisers', run_name='__main__')",
    )
    with closing(Listener(PATIENT, lambda: "I am Spot.", list, print, child)) as ears:
        for _ in range(2):
            ears.feed(synthesise("yes"), RATE_HZ)
        ears.feed(talk[: 2 * RATE_HZ], RATE_HZ)
        assert wait_until(ears.collect, "the stop") == ("stop", False)


def test_a_stop_counts_once_and_the_rest_of_its_phrase_is_still_heard(tmp_path):
    gate = tmp_path / "gate"
    once_open = f"list(iter(lambda: time.sleep(0.05) or os.path.exists({str(gate)!r}), True))"
    with listener(f"({once_open}, 'Stop, I have fallen')[1]", quick="'stop'") as ears:
        ears.expect("request")
        ears.feed(synthesise("stop because I have fallen on the floor"), RATE_HZ)
        assert wait_until(ears.collect, "the stop") == ("stop", False)
        gate.touch()
        assert wait_until(ears.collect, "the rest") == (", I have fallen", False)


def test_a_hung_recogniser_does_not_block_the_next_phrase():
    with listener("time.sleep(999) if len(r['pcm']) > 60000 else 'stop'") as ears:
        ears.feed(synthesise("could you please bring me the bottle of water"), RATE_HZ)
        ears.feed(synthesise("stop"), RATE_HZ)
        assert wait_until(ears.collect, "words")[0] == "stop"


def test_a_hung_recogniser_is_ended_and_reported():
    problems, hasty = [], ConversationSettings(engine_timeout_s=0.3)
    with listener("time.sleep(999)", settings=hasty, on_problem=problems.append) as ears:
        ears.feed(synthesise("yes"), RATE_HZ)
        assert "hung" in wait_until(lambda: problems, "the report")[0]
        with pytest.raises(InputError, match="limit of 10 s"):
            ears.feed(synthesise("yes").repeat(20), RATE_HZ)


def test_listening_ends_under_endless_talk():
    settings = ConversationSettings(engine_timeout_s=0.2, max_phrase_s=1)
    talk = synthesise("the weather is fine today and the ward is quiet")[4000:20000]
    with listener("''", settings=settings) as ears:
        ears.expect("yes-no")
        ears.feed(talk[:8000], RATE_HZ)
        assert ears.busy()
        wait_until(lambda: ears.feed(talk, RATE_HZ) or not ears.busy(), "the end of listening")


def test_a_hung_synthesiser_does_not_block_the_next_phrase(tmp_path):
    problems, log = [], tmp_path / "spoken"
    child = engine(
        f"time.sleep(999) if r['text'] == 'a' else open({str(log)!r}, 'a').write(r['text'])"
    )
    with closing(
        Speaker(ConversationSettings(engine_timeout_s=4), problems.append, child)
    ) as mouth:
        mouth.say("a")
        mouth.say("b")
        wait_until(lambda: not mouth.busy(), "the speaker")
    assert log.read_text() == "b" and "hung" in problems[0]


def test_pyttsx3_plays_each_phrase_once(tmp_path, monkeypatch):
    player = tmp_path / "aplay"
    play = f'sleep 0.5; cp "$1" {tmp_path}/$$.wav'  # it counts only if it was not cut short
    player.write_text(f'#!/bin/sh\n[ "$1" = -q ] && exec cat >/dev/null\n{play}\n')
    player.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with closing(Speaker(PATIENT, pytest.fail)) as mouth:
        mouth.say("Hello; $(true) is only text.")
        mouth.say("Is this the right item?")
        wait_until(lambda: not mouth.busy(), "the speaker")
    played = [read_wav(path) for path in tmp_path.glob("*.wav")]
    assert len(played) == 2 and all(len(s) > RATE_HZ / 2 and s.std() > 0.01 for s in played)


def test_piper_speaks_and_a_missing_voice_is_reported(tmp_path, monkeypatch):
    piper_voice()
    player = tmp_path / "aplay"
    player.write_text(f"#!/bin/sh\n[ $# = 1 ] && exec cat >{tmp_path}/said.wav\ncat >/dev/null\n")
    player.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    problems = []
    for name in (PIPER_VOICE, "en_GB-nobody-low"):
        settings = ConversationSettings(engine_timeout_s=120, piper_voice=name)
        with closing(Speaker(settings, problems.append)) as mouth:
            if name == PIPER_VOICE:
                mouth.say("Is this the right item?")
                wait_until(lambda mouth=mouth: not mouth.busy(), "the speaker")
            else:
                wait_until(lambda: problems, "the report")
    sound = read_wav(tmp_path / "said.wav")
    assert len(sound) > RATE_HZ / 2 and sound.std() > 0.01
    assert len(problems) == 1 and "--voice en_GB-nobody-low" in problems[0]


FAKE_MICROPHONE = """
import contextlib, types, speech_recognition
from spot_fetch.interaction.speech.microphone import record
chunks = [bytes([0, 64])]
stream = types.SimpleNamespace(read=lambda size: chunks.pop())  # then it fails
device = types.SimpleNamespace(CHUNK=1, SAMPLE_RATE=44100, stream=stream)
speech_recognition.Microphone = lambda index: contextlib.nullcontext(device)
record(None)
"""


def test_a_microphone_that_is_unplugged_is_reported_and_retried(monkeypatch):
    fed, problems = [], []

    def feed(samples, rate_hz):
        fed.append((samples[0], rate_hz))
        if len(fed) == 2:
            raise InterruptedError

    monkeypatch.setattr(microphone, "_RETRY_S", 0)
    command = sys.executable, "-c", FAKE_MICROPHONE
    with pytest.raises(InterruptedError):
        microphone.stream_microphone(None, feed, problems.append, False, command)
    assert fed == [(0.5, 44100)] * 2 and len(problems) == 1
