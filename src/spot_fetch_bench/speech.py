"""Real speakers' words, and Piper's voices in a quiet and a noisy room."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch.interaction.language import Wish, understand
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, read_wav
from spot_fetch.interaction.speech.recognisers import Recogniser
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch_bench import Bench, Row, read_table, row, share
from spot_fetch_bench.harness.parts import Part
from spot_fetch_bench.spoken.hearing import Hearing
from spot_fetch_bench.spoken.overheard import overhear
from spot_fetch_bench.spoken.room import in_room
from spot_fetch_bench.spoken.sentences import ANNOUNCEMENTS, REQUESTS, STOPS
from spot_fetch_bench.spoken.voices import LEAD_S, TAIL_S, VOICES, speak

IN_PARTS = True
_OVERHEARD_S = 600
_hearing = cache(Hearing)


def run(bench: Bench) -> list[Row]:
    noise = read_wav(bench.data / "speech" / "noise" / "doing_the_dishes_30s.wav")
    parts = [Part("real words", partial(word_rows, bench.data))] + [
        Part(voice, partial(_listen_to, voice, noise, bench.seed, bench.tell)) for voice in VOICES
    ]
    words, *voices = bench.parts.gather(parts, bench.tell)
    voices = [voice for voice in voices if voice]
    return (words or []) + (_sentence_rows(voices) if voices else [])


def _sentence_rows(voices: list[dict[str, Any]]) -> list[Row]:
    def hits(key: str) -> list[bool]:
        return [hit for voice in voices for hit in voice[key]]

    def overheard(key: str) -> float:
        return float(sum(voice["overheard"][key] for voice in voices))

    return [
        share("requests right, clean", hits("clean"), at_least=0.92),
        share("requests right, in the room", hits("room"), at_least=0.85),
        share("another item fetched", hits("wrong"), at_most=0.0099),
        share("stops, clean and in the room", hits("stops"), at_least=0.97),
        share("stops over Spot's own voice, equally loud", hits("over")),
        share("stops from Spot's own voice alone", hits("own")),
        row(f"jobs from {overheard('seconds'):.0f} s of other talk", overheard("jobs"), at_most=0),
        row("stops from that talk", overheard("stops")),
        row("alerts from that talk", overheard("alerts")),
    ]


def _listen_to(
    voice: str, noise: Samples, seed: int, tell: Callable[[str], None]
) -> dict[str, Any]:
    """A request is right if its item, colour and place all are, at the first hearing."""
    hearing, chance = _hearing(), np.random.default_rng([seed, VOICES.index(voice)])
    found: dict[str, Any] = {key: [] for key in ("clean", "room", "wrong", "stops", "over", "own")}
    for request in REQUESTS:
        clean = speak(request.text, voice)
        for where, sound in (("clean", clean), ("room", in_room(clean, noise, chance))):
            text, meaning = hearing.request(sound)
            wishes = meaning.wishes if meaning.intent == "fetch" else ()
            found[where].append(wishes == (Wish(*request[1:]),))
            found["wrong"].append(any(wish.item != request.item for wish in wishes))
            if not found[where][-1]:
                tell(f"{voice}, {where}: {request.text!r} was heard as {text!r}")
    own_voice = VOICES[VOICES.index(voice) - 1]
    announcements = [(words, speak(words, own_voice)) for words in ANNOUNCEMENTS]
    for index, text in enumerate(STOPS):
        clean = speak(text, voice)
        found["stops"] += [hearing.stops(clean), hearing.stops(in_room(clean, noise, chance))]
        words, own = announcements[index % len(announcements)]
        both = in_room(_said_over(own, clean, chance), noise, chance)
        found["over"].append(hearing.stops(both, words))
        if not all(heard := [*found["stops"][-2:], found["over"][-1]]):
            tell(f"{voice}: {text!r} clean, in the room and over Spot's voice: {heard}")
    found["own"] = [hearing.stops(in_room(own, noise, chance), w) for w, own in announcements]
    found["overheard"] = overhear(hearing, voice, noise, _OVERHEARD_S / len(VOICES), chance)
    return found


def _said_over(own: Samples, call: Samples, chance: np.random.Generator) -> Samples:
    """The call begins at some moment of Spot's sentence."""
    start = int(chance.integers(len(own) - round((LEAD_S + TAIL_S) * RATE_HZ)))
    both = np.pad(own, (0, max(start + len(call) - len(own), 0)))
    both[start : start + len(call)] += call * own[own != 0].std() / call[call != 0].std()
    return both


def word_rows(data: Path) -> list[Row]:
    folder = data / "speech" / "words"
    clips = read_table(folder / "index.csv", "file", "word")
    recogniser, vocabulary = Recogniser(ConversationSettings()), load_vocabulary()
    results = []
    for clip in clips:
        text = recogniser.transcribe_file(folder / clip["file"], "yes-no")
        results.append((clip["word"], str(understand(text, vocabulary, "yes-no").intent)))
    answers = [said == taken for said, taken in results if said in ("yes", "no")]
    reversed_no = [taken == "yes" for said, taken in results if said == "no"]
    stops = [taken == "stop" for said, taken in results if said == "stop"]
    others = [taken != "none" for said, taken in results if said not in ("yes", "no", "stop")]
    return [
        share("yes and no right", answers, at_least=0.95),
        share("no taken as yes", reversed_no, at_most=0),
        share("stop right", stops, at_least=0.90),
        share("other words and noise accepted", others, at_most=0.05),
    ]
