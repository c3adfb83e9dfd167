"""How the YOLO families lay out their output, told from the output itself."""

from enum import Enum, auto

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.rows import scored_rows

STRIDES_PX = (8, 16, 32)
BOX_TASKS = ("detect", "segment")  # of Ultralytics; masks are not used
_ROUNDING = 0.01  # of a quantised network's scores


class Layout(Enum):
    COLUMNS = auto()  # YOLOv8 and later: a column a box, of centre, size and class scores
    ROWS = auto()  # YOLOv5 to v7: a row a box, of centre, size, objectness and class scores
    YOLOX = auto()  # as ROWS, but with a row for each cell of its grids, and relative to that cell
    RANKED = auto()  # after NMS, or needing none: rows of corners, score and class


def layout_of(
    output: Array, canvas_px: tuple[int, ...], classes: int, ranked: bool = False
) -> Layout | None:
    """From the output for any image, and whether the model says that it is ranked.

    None if no layout fits that many classes. A wrong guess would put boxes on nothing.
    """
    if output.ndim != 3 or len(output) != 1 or not classes:
        return None
    table = output[0]
    height, width = table.shape
    if not ranked and height == 4 + classes and width != 5 + classes and _are_scores(table[4:]):
        return Layout.COLUMNS
    if width == 6 and _are_scores(table[:, 4]):
        numbered = np.isin(table[:, 5], np.arange(classes)).all()
        if numbered and (ranked or (table[:, 2:4] >= table[:, :2]).all()):
            return Layout.RANKED
    if ranked or width != 5 + classes or not _are_scores(table[:, 4:]):
        return None
    if height != sum(grid[0].size for grid in _grids(canvas_px)):
        return Layout.ROWS
    if table[:, :2].max() < max(canvas_px) / 2:
        return Layout.YOLOX
    # YOLOv6 has no objectness. Any other may be a decoded YOLOX, which takes other pixel values.
    return Layout.ROWS if (table[:, 4] == 1).all() else None


def decode(
    layout: Layout, table: Array, canvas_px: tuple[int, ...], min_score: float, all_classes: bool
) -> Array:
    """Rows of x0, y0, x1, y1, score and class, in the pixels of the network's input."""
    if layout is Layout.RANKED:
        return np.asarray(table[table[:, 4] >= min_score])
    if layout is Layout.COLUMNS:
        boxes, scores = table[:4], table[4:]
    else:
        boxes, scores = table.T[:4], table.T[4] * table.T[5:]
    if layout is Layout.YOLOX:
        grids = _grids(canvas_px)
        cells = np.hstack([grid[::-1].reshape(2, -1) for grid in grids])
        strides_px = np.repeat(STRIDES_PX, [grid[0].size for grid in grids])
        boxes = np.vstack([boxes[:2] + cells, np.exp(boxes[2:])]) * strides_px
    kept = scores.max(axis=0) >= min_score
    middle_px, half_px = boxes[:2, kept].T, boxes[2:, kept].T / 2
    corners_px = np.hstack([middle_px - half_px, middle_px + half_px])
    return scored_rows(corners_px, scores[:, kept].T, min_score, all_classes)


def _are_scores(values: Array) -> bool:
    return bool(((values >= -_ROUNDING) & (values <= 1 + _ROUNDING)).all())


def _grids(canvas_px: tuple[int, ...]) -> list[Array]:
    return [np.indices([side // stride for side in canvas_px]) for stride in STRIDES_PX]
