"""The fetchable items, and clutter that is none of them. Each stands on z = 0."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch_sim.world.models.shapes import BLACK, WHITE, Sketch, solid, tint

Size = tuple[float, float, float]  # length, width and height in metres
_AXIS_M = 1e-4  # a lathe radius that closes the shape
PAINTS: dict[str, Rgb] = {
    "red": (0.8, 0.1, 0.12),
    "orange": (0.95, 0.5, 0.1),
    "yellow": (0.95, 0.85, 0.15),
    "green": (0.15, 0.6, 0.25),
    "blue": (0.15, 0.3, 0.8),
    "purple": (0.5, 0.2, 0.7),
    "pink": (0.95, 0.55, 0.72),
    "brown": (0.42, 0.26, 0.13),
    "black": BLACK,
    "grey": (0.48, 0.48, 0.5),
    "white": WHITE,
}


def _cup(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    r, h = rng.uniform(0.036, 0.045), rng.uniform(0.085, 0.11)
    colour = paint or tint(rng, value=(0.4, 1))
    foot = r * rng.uniform(0.72, 1.0)
    draw.lathe([(_AXIS_M, 0), (foot, 0), (r, h * 0.6), (r, h), (r - 0.004, h)], colour)
    inside = (colour[0] * 0.6, colour[1] * 0.6, colour[2] * 0.6)
    draw.lathe([(r - 0.004, h), (foot - 0.005, 0.01), (_AXIS_M, 0.01)], inside)
    arc = [(foot - 0.002, 0, h * 0.25), (r + 0.024, 0, h * 0.4), (r + 0.024, 0, h * 0.72)]
    for start, end in pairwise([*arc, (r, 0, h * 0.84)]):
        draw.limb(start, end, 0.006, colour)
    return 2 * r, 2 * r, h


def _bottle(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    r, h, neck = rng.uniform(0.03, 0.04), rng.uniform(0.19, 0.26), rng.uniform(0.012, 0.016)
    shoulder = h * rng.uniform(0.55, 0.7)
    profile = [
        (_AXIS_M, 0),
        (r, 0),
        (r, shoulder),
        (r * 0.75, shoulder + h * 0.1),
        (neck, h * 0.88),
    ]
    draw.lathe([*profile, (neck, h * 0.93)], paint or tint(rng))
    draw.rod((0, 0, h * 0.92), (0, 0, h), neck + 0.003, tint(rng))
    draw.lathe([(r + 0.001, h * 0.2), (r + 0.001, h * 0.48)], tint(rng, value=(0.6, 1)))
    return 2 * r, 2 * r, h


def _book(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    length, width, h = rng.uniform((0.18, 0.115, 0.025), (0.22, 0.14, 0.045))
    cover = paint or tint(rng, saturation=(0.4, 0.95), value=(0.2, 0.85))
    draw.box((0, 0, h / 2), (length - 0.006, width - 0.006, h - 0.004), WHITE)
    for z in (0.002, h - 0.002):
        draw.box((0, 0, z), (length, width, 0.004), cover)
    draw.box((0, width / 2 - 0.002, h / 2), (length, 0.005, h), cover)
    draw.box((length * 0.2, 0, h), (length * 0.16, width * 0.7, 0.002), tint(rng, value=(0.8, 1)))
    draw.box((-length * 0.2, 0, h), (length * 0.3, width * 0.5, 0.002), tint(rng))
    return length, width, h


def _teddy_bear(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    s, fur = rng.uniform(0.9, 1.1), paint or tint(rng, (0.03, 0.13), (0.25, 0.8), (0.35, 0.9))
    balls: list[tuple[Size, Size, Rgb]] = [
        ((0, 0, 0.062), (0.046, 0.05, 0.062), fur),
        ((0, 0, 0.152), (0.044,) * 3, fur),
    ]
    balls += [((0.038, 0, 0.144), (0.018,) * 3, WHITE), ((0.055, 0, 0.149), (0.006,) * 3, BLACK)]
    for side in (-1, 1):
        balls += [((0, side * 0.036, 0.19), (0.009, 0.018, 0.018), fur)]
        balls += [((0.037, side * 0.017, 0.168), (0.006,) * 3, BLACK)]
        balls += [((0.018, side * 0.052, 0.085), (0.026, 0.018, 0.03), fur)]
        balls += [((0.04, side * 0.036, 0.02), (0.036, 0.021, 0.02), fur)]
    for at, radii, colour in balls:
        draw.ball(np.multiply(at, s), np.multiply(radii, s), colour)
    return 0.12 * s, 0.12 * s, 0.205 * s


def _apple(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    r = rng.uniform(0.036, 0.043)
    skin = paint or tint(
        rng, (-0.02, 0.03) if rng.random() < 0.6 else (0.17, 0.28), (0.7, 0.95), (0.55, 0.9)
    )
    profile = [
        (0.01, 0.08),
        (0.42, 0),
        (0.8, 0.35),
        (1, 1.0),
        (0.93, 1.5),
        (0.55, 1.85),
        (0.01, 1.65),
    ]
    draw.lathe([(a * r, b * r) for a, b in profile], skin)
    draw.rod((0, 0, 1.6 * r), (0.004, 0, 2.05 * r), 0.002, (0.25, 0.15, 0.05))
    return 2 * r, 2 * r, 1.85 * r


def _remote(draw: Sketch, rng: np.random.Generator, paint: Rgb | None) -> Size:
    length, width, h = rng.uniform((0.15, 0.044, 0.02), (0.2, 0.055, 0.026))
    case = paint or tint(rng, saturation=(0, 0.15), value=(0.05, 0.3))
    draw.box((0, 0, h / 2), (length, width, h), case)
    draw.box((length * 0.4, width * 0.22, h), (0.012, 0.012, 0.004), (0.9, 0.1, 0.1))
    keys = tint(rng, saturation=(0, 0.2), value=(0.6, 0.95))
    for x in np.linspace(-0.35, 0.22, 4):
        for y in (-0.22, 0.22):
            draw.box((length * x, width * y, h), (0.013, 0.011, 0.004), keys)
    return length, width, h


ITEMS: dict[str, Callable[[Sketch, np.random.Generator, Rgb | None], Size]] = {
    "cup": _cup,
    "bottle": _bottle,
    "book": _book,
    "teddy bear": _teddy_bear,
    "apple": _apple,
    "remote": _remote,
}


# The most that each can cover, about its origin.
ITEM_FOOTPRINTS_M = {
    "cup": (0.15, 0.09),
    "bottle": (0.082, 0.082),
    "book": (0.22, 0.14),
    "teddy bear": (0.168, 0.154),
    "apple": (0.086, 0.086),
    "remote": (0.2, 0.055),
}
CLUTTER_FOOTPRINTS_M = {"carton": (0.12, 0.2), "dish": (0.16, 0.16), "lamp": (0.14, 0.14)}


def clutter(draw: Sketch, rng: np.random.Generator, kind: str = "") -> None:
    """A carton, a dish or a lamp: solid things that the detector must learn to pass over."""
    kind, colour = kind or list(CLUTTER_FOOTPRINTS_M)[rng.integers(3)], tint(rng)
    if kind == "carton":
        size = rng.uniform((0.07, 0.07, 0.07), (0.12, 0.2, 0.14))
        solid(draw.box((0, 0, size[2] / 2), size, colour))
    elif kind == "dish":
        profile = [(_AXIS_M, 0), (0.05, 0), (0.08, 0.025), (0.05, 0.006), (_AXIS_M, 0.006)]
        solid(draw.lathe(profile, colour))
    else:
        solid(draw.rod((0, 0, 0), (0, 0, 0.012), 0.05, colour))
        solid(draw.rod((0, 0, 0), (0, 0, 0.24), 0.006, colour))
        shade = [(0.07, 0.22), (0.035, 0.32), (_AXIS_M, 0.32)]
        solid(draw.lathe(shade, tint(rng, value=(0.7, 1))))
