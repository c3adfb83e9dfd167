"""Writing a transformer's published weights as an int8 ONNX graph, which needs no torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

Weights = Mapping[str, NDArray[Any]]

_LEVELS = 63  # of a weight: with more, sums overflow on processors without VNNI


class Graph:
    """Tensors are known by name. Activations are (position, channel)."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self.outputs: list[str] = []

    def serialise(self) -> bytes:
        outputs = [helper.make_tensor_value_info(n, TensorProto.FLOAT, None) for n in self.outputs]
        graph = helper.make_graph(self._nodes, "model", self._inputs, outputs, self._constants)
        opsets = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
        return bytes(
            helper.make_model(graph, ir_version=9, opset_imports=opsets).SerializeToString()
        )

    def input(self, name: str, kind: int = TensorProto.FLOAT) -> str:
        self._inputs.append(helper.make_tensor_value_info(name, kind, None))
        return name

    def op(self, kind: str, *given: str | NDArray[Any], **attributes: Any) -> str:
        names = [each if isinstance(each, str) else self._constant(each) for each in given]
        result = f"t{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [result], **attributes))
        return result

    def weight(self, name: str) -> NDArray[np.float32]:
        return self._weights[name].astype(np.float32)

    def norm(self, x: str, name: str, epsilon: float = 1e-5) -> str:
        gain, bias = self.weight(f"{name}.weight"), self.weight(f"{name}.bias")
        return self.op("LayerNormalization", x, gain, bias, epsilon=epsilon)

    def linear(self, x: str, name: str) -> str:
        matrix = self.weight(f"{name}.weight").T
        step = np.maximum(np.abs(matrix).max(axis=0), 1e-8) / _LEVELS
        # Each row is scaled alone, or a few huge activations would flatten all the others.
        peak = self.op("ReduceMax", self.op("Abs", x), np.array([-1]))
        peak = self.op("Max", peak, np.array(1e-6, np.float32))
        factors = self.op("Div", x, peak), np.round(matrix / step).astype(np.int8), step
        y = self.op("Mul", self.op("DynamicQuantizeMatMul", *factors, domain="com.microsoft"), peak)
        biased = f"{name}.bias" in self._weights
        return self.op("Add", y, self.weight(f"{name}.bias")) if biased else y

    def _constant(self, value: NDArray[Any]) -> str:
        self._constants.append(numpy_helper.from_array(value, f"c{len(self._constants)}"))
        return str(self._constants[-1].name)
