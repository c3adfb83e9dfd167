"""Makes an ONNX file from DINOv2's published weights, without torch."""

from pathlib import Path

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.hub import download
from spot_fetch.onnx_graph import Graph, Weights

_WEIGHTS = "model.safetensors"
_WIDTH, _LAYERS, _HEAD_WIDTH = 384, 12, 64
_MAX_WEIGHTS_BYTES = 200_000_000


def convert(source: str, file: Path) -> None:
    """`source` is a name on Hugging Face, or a folder that has that model's files."""
    if Path(source).is_dir() or source.startswith((".", "/", "~")):
        weights_file = Path(source, _WEIGHTS)
    else:
        weights_file = download(source, _WEIGHTS)
    try:
        too_large = weights_file.stat().st_size > _MAX_WEIGHTS_BYTES
        weights = {} if too_large else load_file(weights_file)
    except (SafetensorError, OSError, TypeError) as error:
        raise InputError(f"cannot read {weights_file}: {error}; check the path") from error
    if np.shape(weights.get("embeddings.cls_token", ())) != (1, 1, _WIDTH):
        raise InputError(f"{weights_file} is not dinov2-small; give that model")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {file.parent}: {error.strerror}") from error
    write_atomically(file, _graph(weights))


def _graph(weights: Weights) -> bytes:
    """From `pixels` to the tokens, the class token first, and its last attention to them."""
    graph = Graph(weights)
    name = "embeddings.patch_embeddings.projection"
    kernel, bias = graph.weight(f"{name}.weight"), graph.weight(f"{name}.bias")
    x = graph.op("Conv", graph.input("pixels"), kernel, bias, strides=kernel.shape[2:])
    table = graph.weight("embeddings.position_embeddings")[0]
    side = round(np.sqrt(len(table) - 1))
    learnt = table[1:].T.reshape(1, _WIDTH, side, side)
    no = np.empty(0, np.float32)
    shape = graph.op("Reshape", graph.op("Shape", x), np.array([4]))
    x = graph.op("Add", x, graph.op("Resize", learnt, no, no, shape, mode="cubic"))
    x = graph.op("Transpose", graph.op("Reshape", x, np.array([_WIDTH, -1])))
    x = graph.op("Concat", graph.weight("embeddings.cls_token")[0] + table[:1], x, axis=0)
    for layer in (f"encoder.layer.{index}" for index in range(_LAYERS)):
        normed = graph.norm(x, f"{layer}.norm1", 1e-6)
        queries, keys, values = (
            _heads(graph, graph.linear(normed, f"{layer}.attention.attention.{part}"))
            for part in ("query", "key", "value")
        )
        scores = graph.op(
            "FusedMatMul", queries, keys, alpha=_HEAD_WIDTH**-0.5, transB=1, domain="com.microsoft"
        )
        attention = graph.op("Softmax", scores)
        mixed = graph.op("Transpose", graph.op("MatMul", attention, values), perm=[1, 0, 2])
        mixed = graph.op("Reshape", mixed, np.array([0, -1]))
        mixed = graph.linear(mixed, f"{layer}.attention.output.dense")
        x = graph.op(
            "Add", x, graph.op("Mul", mixed, graph.weight(f"{layer}.layer_scale1.lambda1"))
        )
        wide = graph.linear(graph.norm(x, f"{layer}.norm2", 1e-6), f"{layer}.mlp.fc1")
        fed = graph.linear(graph.op("Gelu", wide), f"{layer}.mlp.fc2")
        x = graph.op("Add", x, graph.op("Mul", fed, graph.weight(f"{layer}.layer_scale2.lambda1")))
    graph.outputs.append(graph.norm(x, "layernorm", 1e-6))
    graph.outputs.append(graph.op("Gather", attention, np.array(0), axis=1))
    return graph.serialise()


def _heads(graph: Graph, x: str) -> str:
    split = graph.op("Reshape", x, np.array([0, -1, _HEAD_WIDTH]))
    return graph.op("Transpose", split, perm=[1, 0, 2])
