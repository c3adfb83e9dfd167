"""The targets, on public data."""

import pytest
from support.data import public_data
from support.speech_models import whisper_folder

from spot_fetch_bench import Bench, gestures, language, speech


@pytest.mark.parametrize(
    ("measure", "needs"),
    [
        (lambda data: language.run(Bench(1, data, print)), "speech/requests"),
        (gestures.landmark_rows, "gestures"),
    ],
)
def test_targets_are_met(measure, needs):
    public_data(needs)
    rows = measure(public_data())
    assert rows and [row for row in rows if not row["met"]] == []


def test_real_speakers_words_meet_their_targets():
    public_data("speech/words")
    whisper_folder()
    rows = speech.word_rows(public_data())
    assert rows and [row for row in rows if not row["met"]] == []
