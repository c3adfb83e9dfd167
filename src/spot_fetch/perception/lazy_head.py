"""Cuts the box branch off an Ultralytics export, to compute it only where something is found.

A YOLO head works out a box for every cell of its grids, and nearly all are thrown away. A cell's
box depends on the 5 x 5 features around it, so the few that are wanted cost almost nothing.
ONNX Runtime has no such option. An export that this does not fit is run whole.
"""

import math
import re
from typing import Any

import numpy as np
import onnx
from scipy.special import expit, softmax

from spot_fetch.geometry import Array
from spot_fetch.perception.rows import scored_rows

_LAYER = re.compile(r"/(?:one2one_)?cv([23])\.(\d)/(?:one2one_)?cv\1\.\2\.(\d)/(?:conv/)?Conv$")
_BOX_KERNELS = [3, 3, 1]
_MAX_BOX_CELLS = 1000  # of one grid

Layer = tuple[Array, Array]  # weights as (kernel row, kernel column, input) x output, and biases


class LazyHead:
    """Stands in for the head of `model`, whose outputs it changes to features and class logits."""

    def __init__(self, model: Any) -> None:
        """Raises LookupError for a head of another kind."""
        graph = model.graph
        convs = {
            tuple(map(int, found.groups())): node
            for node in graph.node
            if (found := _LAYER.search(node.name))
        }
        tensors = {tensor.name: tensor for tensor in graph.initializer}
        self._branches: list[list[Layer]] = []
        outputs = []
        for level in range(max((key[1] for key in convs), default=0) + 1):
            branch = [convs[2, level, depth] for depth in range(len(_BOX_KERNELS))]
            self._branches.append(
                [_layer(node, tensors, k) for node, k in zip(branch, _BOX_KERNELS, strict=True)]
            )
            outputs += [branch[0].input[0], convs[3, level, 2].output[0]]
        _keep_only(graph, outputs)

    def rows(
        self,
        outputs: list[Array],
        canvas_height_px: int,
        min_score: float,
        all_classes: bool = False,
    ) -> Array:
        """x0, y0, x1, y1, score and class of each cell that scores enough."""
        found = [np.empty((0, 6))]
        least = math.log(min_score / (1 - min_score))
        for branch, (features,), (logits,) in zip(
            self._branches, outputs[::2], outputs[1::2], strict=True
        ):
            best = logits.max(axis=0)
            rows, columns = np.nonzero(best >= least)
            if not len(rows):
                continue
            surest = np.argsort(-best[rows, columns])[:_MAX_BOX_CELLS]
            rows, columns = rows[surest], columns[surest]
            reach = _reach(branch, features, rows, columns)
            middles = np.column_stack([columns, rows]) + 0.5
            corners = np.hstack([middles - reach[:, :2], middles + reach[:, 2:]])
            corners_px = corners * canvas_height_px / len(best)
            scores = expit(logits[:, rows, columns].T)
            found.append(scored_rows(corners_px, scores, min_score, all_classes))
        return np.vstack(found)


def _layer(node: Any, tensors: dict[str, Any], kernel: int) -> Layer:
    weights, biases = (onnx.numpy_helper.to_array(tensors[node.input[i]]) for i in (1, 2))
    if weights.shape[2:] != (kernel, kernel) or weights.dtype != np.float32:
        raise LookupError(node.name)
    return weights.transpose(2, 3, 1, 0).reshape(-1, len(biases)), biases


def _keep_only(graph: Any, outputs: list[str]) -> None:
    """Make these tensors the graph's outputs, and drop all that they do not depend on."""
    needed = set(outputs)
    for index in reversed(range(len(graph.node))):
        if needed.isdisjoint(graph.node[index].output):
            del graph.node[index]
        else:
            needed.update(graph.node[index].input)
    for index in reversed(range(len(graph.initializer))):
        if graph.initializer[index].name not in needed:
            del graph.initializer[index]
    del graph.output[:], graph.value_info[:]
    graph.output.extend(onnx.helper.make_empty_tensor_value_info(name) for name in outputs)


def _reach(branch: list[Layer], features: Array, rows: Array, columns: Array) -> Array:
    """From these cells' middles to their boxes' left, top, right and bottom, in cells."""
    first, second, (weights, biases) = branch
    wanted = np.zeros(np.add(features.shape[1:], 2), bool)  # with the convolution's padding
    wanted[_around(rows, columns)] = True
    near = np.nonzero(wanted[1:-1, 1:-1])
    hidden = np.zeros((*wanted.shape, len(first[1])), np.float32)
    padded = np.zeros((*wanted.shape, len(features)), np.float32)
    padded[1:-1, 1:-1] = features.transpose(1, 2, 0)
    hidden[1:-1, 1:-1][near] = _convolve(first, padded, *near)
    bins = (_convolve(second, hidden, rows, columns) @ weights + biases).reshape(len(rows), 4, -1)
    if bins.shape[2] == 1:  # YOLO26 gives the distance itself, the others its distribution
        return bins[..., 0]
    return np.asarray(softmax(bins, axis=2) @ np.arange(bins.shape[2]))


def _around(rows: Array, columns: Array) -> tuple[Array, Array]:
    """Indices of each cell's 3 x 3 neighbourhood in a grid padded by one."""
    down, across = np.divmod(np.arange(9), 3)
    return rows[:, None] + down, columns[:, None] + across


def _convolve(layer: Layer, padded: Array, rows: Array, columns: Array) -> Array:
    """A 3 x 3 convolution and SiLU, at these cells alone."""
    values = padded[_around(rows, columns)].reshape(len(rows), -1) @ layer[0] + layer[1]
    return np.asarray(values * expit(values))
