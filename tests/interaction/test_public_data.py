"""The targets, on public data."""

import pytest
from support.data import public_data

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


def test_spoken_words_do_not_get_worse():
    public_data("speech/words")
    answers, reversed_no, stops, others = speech.run(Bench(1, public_data(), print))
    assert answers["met"] and reversed_no["met"] and others["met"]
    assert stops["value"] >= 0.8  # short of its target of 0.85; see docs/interaction.md
