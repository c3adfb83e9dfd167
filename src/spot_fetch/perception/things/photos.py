"""Taught things in plain photos, which have no depth."""

from collections.abc import Sequence

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.detector import Box, overlaps
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.things.cut_out import CutOut, cut_out
from spot_fetch.perception.things.embedding import embed
from spot_fetch.perception.things.finder import find_things
from spot_fetch.perception.things.matcher import Matcher
from spot_fetch.perception.things.network import Network

WORKING_PX = 800  # of a photo's longer side
_MOST_REGIONS, _MOST_BOXES = 5, 10
_SAME_IOU = 0.3


def with_taught(network: Network, matcher: Matcher, rgb: Array, boxes: Sequence[Box]) -> list[Box]:
    """The detector's boxes in an upright photo, with taught names in place of theirs, or beside."""
    named = name_proposals(matcher, proposals(network, rgb, boxes))
    taken_px = np.reshape([box.corners_px for box in named], (-1, 4))
    return named + [
        box
        for box in boxes
        if box.label == PERSON or not (overlaps(taken_px, box.corners_px) > _SAME_IOU).any()
    ]


def proposals(network: Network, rgb: Array, boxes: Sequence[Box]) -> list[tuple[Array, Array]]:
    """The corners and the embedding of whatever stands out, and of what is in each box."""
    scale = min(1.0, WORKING_PX / max(rgb.shape[:2]))
    size_px = [max(round(side * scale), 1) for side in rgb.shape[1::-1]]
    small = cv2.resize(rgb, size_px, interpolation=cv2.INTER_AREA)
    cuts = [
        c for mask in find_things(network, small, _MOST_REGIONS) for c in both_cuts(small, mask)
    ]
    for box in [box for box in boxes if box.label != PERSON][:_MOST_BOXES]:
        left, top, right, bottom = (box.corners_px * scale).astype(int)
        rough = np.zeros(small.shape[:2], bool)
        rough[top : bottom + 1, left : right + 1] = True
        cuts.append(cut_out(small, rough))
    limits_px = rgb.shape[1::-1] * 2
    return [((cut.corners_px / scale).clip(0, limits_px), embed(network, cut)) for cut in cuts]


def name_proposals(matcher: Matcher, found: Sequence[tuple[Array, Array]]) -> list[Box]:
    """Of those that overlap, the surest."""
    matches = [(matcher.match(vector[None]), corners_px) for corners_px, vector in found]
    named = [Box(m.label, m.score, corners_px) for m, corners_px in matches if m and m.lead > 0]
    kept: list[Box] = []
    for box in sorted(named, key=lambda box: -box.score):
        if not any(box.holds(other.middle_px) or other.holds(box.middle_px) for other in kept):
            kept.append(box)
    return kept


def both_cuts(rgb: Array, rough: Array) -> list[CutOut]:
    """Trimmed by colour, and not: a white bowl on a white cloth loses its sides to the trimming."""
    return [cut_out(rgb, rough), cut_out(rgb, rough, trim=False)]
