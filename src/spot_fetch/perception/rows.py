"""The rows that a detector's back end returns."""

import numpy as np

from spot_fetch.geometry import Array


def scored_rows(corners_px: Array, scores: Array, min_score: float, all_classes: bool) -> Array:
    """x0, y0, x1, y1, score and class: of each box's best class, or of all that score enough."""
    if all_classes:
        boxes, classes = np.nonzero(scores >= min_score)
    else:
        boxes, classes = np.arange(len(scores)), scores.argmax(axis=1)
    return np.column_stack([corners_px[boxes], scores[boxes, classes], classes])
