"""The targets, on public data."""

import pytest
from support.data import public_data

from spot_fetch.benchmarks import gestures, language, speech


@pytest.mark.parametrize(
    ("measure", "needs"),
    [
        (speech.run, "speech/words"),
        (language.run, "speech/requests"),
        (gestures.landmark_rows, "gestures"),
    ],
)
def test_targets_are_met(measure, needs):
    public_data(needs)
    rows = measure(public_data())
    assert rows and [row for row in rows if not row["met"]] == []
