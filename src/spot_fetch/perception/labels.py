"""The names of COCO's classes, in the order that detectors number them, and their sizes."""

import math
from collections.abc import Sequence

import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array

_NAMES = """person, bicycle, car, motorcycle, airplane, bus, train, truck, boat, traffic light,
fire hydrant, stop sign, parking meter, bench, bird, cat, dog, horse, sheep, cow, elephant, bear,
zebra, giraffe, backpack, umbrella, handbag, tie, suitcase, frisbee, skis, snowboard, sports ball,
kite, baseball bat, baseball glove, skateboard, surfboard, tennis racket, bottle, wine glass, cup,
fork, knife, spoon, bowl, banana, apple, sandwich, orange, broccoli, carrot, hot dog, pizza, donut,
cake, chair, couch, potted plant, bed, dining table, toilet, tv, laptop, mouse, remote, keyboard,
cell phone, microwave, oven, toaster, sink, refrigerator, book, clock, vase, scissors, teddy bear,
hair drier, toothbrush"""
COCO_LABELS = [name.strip() for name in _NAMES.split(",")]
PERSON = "person"
UPRIGHT = frozenset({"bottle", "cup", "vase", "wine glass"})
FLAT = frozenset({"book", "cell phone", "keyboard", "mouse", "remote", "scissors"})
# What things are seldom kept on, and how far it reaches from its middle.
SEATS_M = {"bench": 0.5, "chair": 0.4, "couch": 0.7, "person": 0.4, "toilet": 0.5}
_BULKY = frozenset(
    {"backpack", "bed", "bench", "bicycle", "chair", "couch", "dining table", "oven"}
    | {"potted plant", "refrigerator", "sink", "suitcase", "toilet", "tv", "umbrella"}
)
_MEASURE_ERROR_M, _SIZE_SLACK = 0.006, 0.2  # and the share of a side at which the fit falls to 1/e
_ROUND_RATIO = 1.35  # the most that a round thing's longest side exceeds its middle one
_ROUND = frozenset({"apple", "bowl", "donut", "orange", "sports ball"})
_SQUARE = frozenset({"book", "cell phone"})
_NEVER_SQUARE = _ROUND | {"cup", "teddy bear", "wine glass"}
_SELDOM_SQUARE = {"bottle": 0.4, "vase": 0.4}
_ROUND_TO_SQUARE, _ODD_OUTLINE = (0.83, 0.9), 0.1  # a disc has 0.79 and a box 1, less their noise
_LEAST_TALL = {"cup": 0.55, "vase": 1.2, "wine glass": 1.3}  # for its width; a lower cup is a bowl


def largest_m(label: str) -> float:
    """The most that such a thing can measure across in an image."""
    return 2.8 if label in _BULKY else 0.55


def is_item(label: str) -> bool:
    """Whether the label may name a small thing on a surface. Any label outside COCO may."""
    return label not in COCO_LABELS or priors.items.sides_m(label) is not None


def size_fit(label: str, size_m: Array) -> float:
    """1 if a length, width and height are usual for the label, and toward 0 as they are not."""
    if (ranges_m := priors.items.sides_m(label)) is None:
        return 1.0
    sides_m = sorted((max(float(side_m), 1e-3) for side_m in size_m), reverse=True)
    excesses = [
        max((low_m - _MEASURE_ERROR_M) / side_m, side_m / (high_m + _MEASURE_ERROR_M))
        for side_m, (low_m, high_m) in zip(sides_m, ranges_m, strict=True)
    ]
    if label in _ROUND:
        excesses.append(sides_m[0] / sides_m[1] / _ROUND_RATIO)
    excesses.append(_LEAST_TALL.get(label, 0.0) * size_m[1] / max(size_m[2], 1e-3))
    return math.exp(-sum((math.log(max(e, 1.0)) / _SIZE_SLACK) ** 2 for e in excesses))


def outline_fit(label: str, squareness: float) -> float:
    """As `size_fit`, for how square a footprint is. Some bottles are square, but no apple is."""
    if math.isnan(squareness):
        return 1.0
    square = float(np.interp(squareness, _ROUND_TO_SQUARE, (0, 1)))
    if label in _SQUARE:
        return _ODD_OUTLINE + (1 - _ODD_OUTLINE) * square
    least = _ODD_OUTLINE if label in _NEVER_SQUARE else _SELDOM_SQUARE.get(label, 1.0)
    return 1 - (1 - least) * square


def may_be(label: str, size_m: Array) -> bool:
    """Whether a thing of this size can have the label."""
    return size_fit(label, size_m) > 0.5


def fitting_label(label: str, others: Sequence[str], size_m: Array) -> str:
    """If the size rules the label out, the first of the others that it speaks for."""
    guesses = [label, *(other for other in others if priors.items.sides_m(other))]
    return next((guess for guess in guesses if may_be(guess, size_m)), label)
