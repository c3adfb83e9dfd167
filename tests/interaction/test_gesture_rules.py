import numpy as np
import pytest

from spot_fetch.errors import InputError
from spot_fetch.interaction.gestures.commands import GestureSettings, Holder
from spot_fetch.interaction.gestures.shapes import classify
from spot_fetch.settings import validate


def hand(straight, turn_deg=0):
    """A drawn hand, fingers up and thumb out to the left, turned clockwise."""
    points = [(0, 0), (-0.2, -0.2), (-0.5, -0.4), (-0.8, -0.5), (-1.1, -0.6)]
    for x, is_straight in zip((-0.3, -0.1, 0.1, 0.3), straight, strict=True):
        points += [
            (x, y) for y in ((-1, -1.4, -1.7, -1.9) if is_straight else (-1, -1.3, -1, -0.8))
        ]
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    return np.array(points) @ [[cos, sin], [-sin, cos]]


@pytest.mark.parametrize(
    ("points", "gesture"),
    [
        (hand([1, 1, 1, 1]), "open_palm"),
        (hand([1, 1, 1, 1], 180), None),
        (hand([1, 0, 0, 0]), "raised_finger"),
        (hand([1, 1, 0, 0]), "victory"),
        (hand([0, 0, 0, 0]), None),
        (hand([0, 0, 0, 0], 90), "thumb_up"),
        (hand([0, 0, 0, 0], -90), "thumb_down"),
        (np.zeros((21, 2)), None),
        (np.full((21, 2), np.nan), None),
    ],
)
def test_shapes_hold_for_either_hand_at_any_size(points, gesture):
    chance = np.random.default_rng(0)
    for _ in range(20):
        scale = chance.uniform(5, 300) * np.array([chance.choice([-1.4, -0.7, 0.7, 1.4]), 1])
        assert classify(points * scale + chance.uniform(0, 600, 2)) == gesture


def commands(frames, cameras=("left",)):
    holder = Holder(GestureSettings())
    given = [holder.update(c, shown, 0.5 * n) for n, shown in enumerate(frames) for c in cameras]
    return list(filter(None, given))


def test_a_gesture_counts_once_and_only_when_held():
    up, none = [["thumb_up"]], [[None]]
    assert commands((up * 2 + none) * 5) == []
    assert commands(up * 20, cameras=("left", "right")) == ["yes"]
    assert commands(up * 4 + none + up * 4) == ["yes"]
    assert commands(up * 4 + none * 4 + up * 4) == ["yes", "yes"]


def test_a_palm_wins_and_hands_that_disagree_give_nothing():
    assert commands([["thumb_up", "open_palm"]] * 5) == ["stop"]
    assert commands([["thumb_up", "thumb_down"]] * 5) == []


def test_a_mapping_is_laid_over_the_defaults_and_checked():
    settings = validate(GestureSettings, {"commands": {"Victory": True}}, "test")
    assert (settings.commands["victory"], settings.commands["open_palm"]) == ("yes", "stop")
    with pytest.raises(InputError, match="did you mean 'listen'"):
        validate(GestureSettings, {"commands": {"victory": "lisen"}}, "test")
