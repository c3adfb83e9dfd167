"""The shipped detector as Ultralytics weights, so that both back ends can run the same network."""

import ast
from pathlib import Path
from typing import Any

import onnx

from spot_fetch.perception.ultralytics_network import TWIN_DATA, import_ultralytics
from spot_fetch.training.train import twin_layout


def write_checkpoint(model: Path, out: Path) -> Path:
    """From an export of the twin's layout. Its batch norms only add the biases of the export."""
    ultralytics = import_ultralytics("this comparison")
    import torch

    export = onnx.load(model)
    names = ast.literal_eval(next(p.value for p in export.metadata_props if p.key == "names"))
    network = ultralytics.nn.tasks.DetectionModel(twin_layout(), nc=len(names), verbose=False)
    network.names, modules = names, dict(network.named_modules())
    arrays = {t.name: onnx.numpy_helper.to_array(t) for t in export.graph.initializer}
    for node in export.graph.node:
        if node.op_type == "Conv" and len(node.input) == 3:
            name = node.input[1].removesuffix(".weight")
            layer: Any = modules[name]
            layer.weight.data, bias = (torch.tensor(arrays[key]) for key in node.input[1:])
            if layer.bias is None:
                layer = modules[name.removesuffix("conv") + "bn"]
                layer.running_var -= layer.eps
            layer.bias.data = bias
    torch.save({"model": network.eval(), "train_args": {"task": "detect", "data": TWIN_DATA}}, out)
    return out
