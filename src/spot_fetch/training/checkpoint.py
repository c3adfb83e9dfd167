"""The twin's network, and Ultralytics weights for it from its ONNX export."""

import ast
from pathlib import Path
from typing import Any

import onnx

from spot_fetch.geometry import Array
from spot_fetch.perception.ultralytics_network import TWIN_DATA, import_ultralytics

# Depth, width and channel cap: half the width of YOLOv8n, which two cores can train in an hour.
_SCALE = [0.33, 0.125, 1024]


def twin_layout() -> dict[str, Any]:
    layout = import_ultralytics("training").nn.tasks.yaml_model_load("yolov8n.yaml")
    return {**layout, "scales": {"n": _SCALE}}


def write_checkpoint(model: Path, out: Path) -> Path:
    """From an export of the twin's layout. Its batch norms only add the biases of the export."""
    ultralytics = import_ultralytics("training")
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


def revive_norms(network: Any, pictures: Array) -> None:
    """Give such batch norms the statistics of some RGB pictures, and leave the output as it is.

    Training normalises each batch, which would otherwise undo all that the network knows.
    """
    import torch

    def revive(norm: Any, inputs: tuple[Any]) -> None:
        norm.running_var, norm.running_mean = torch.var_mean(inputs[0], (0, 2, 3))
        norm.weight.copy_((norm.running_var + norm.eps).sqrt())
        norm.bias += norm.running_mean

    norms = [layer for layer in network.modules() if isinstance(layer, torch.nn.BatchNorm2d)]
    hooks = [norm.register_forward_pre_hook(revive) for norm in norms]
    with torch.no_grad():
        network.eval()(torch.tensor(pictures).permute(0, 3, 1, 2) / 255)
    for hook in hooks:
        hook.remove()
