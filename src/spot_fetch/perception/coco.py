"""The names of COCO's classes, in the order that detectors number them, and their sizes."""

from collections.abc import Callable, Sequence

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
_BULKY = frozenset(
    {"backpack", "bed", "bench", "bicycle", "chair", "couch", "dining table", "oven"}
    | {"potted plant", "refrigerator", "sink", "suitcase", "toilet", "tv", "umbrella"}
)
# Look-alikes, of each other and of dishes and cartons, by length, width and height in metres.
_BUILDS: dict[str, Callable[[float, float, float], bool]] = {
    "apple": lambda length, width, height: max(length, height) < 0.12,
    "teddy bear": lambda length, width, height: max(length, height) > 0.1,
    "cup": lambda length, width, height: height > 0.05 and width < 0.13,
    "book": lambda length, width, height: height > 0.15 or 0.36 > length > 1.2 * width > 0.09,
    "remote": lambda length, width, height: 0.03 < width < 0.08 < length < 0.3 and height < 0.05,
}


def largest_m(label: str) -> float:
    """The most that such a thing can measure across in an image."""
    return 2.8 if label in _BULKY else 0.55


def may_be(label: str, size_m: Array) -> bool:
    return label not in _BUILDS or _BUILDS[label](*size_m)


def fitting_label(label: str, others: Sequence[str], size_m: Array) -> str:
    """If the size rules the label out, the first of the others that it speaks for."""
    guesses = [label, *(other for other in others if other in _BUILDS)]
    guesses += ["remote"] * (label == "book")  # at a grazing angle, only the width tells
    return next((guess for guess in guesses if may_be(guess, size_m)), label)
