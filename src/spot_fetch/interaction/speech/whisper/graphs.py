"""Whisper's weights as two int8 ONNX graphs. `network.py` says how they are used."""

import numpy as np
from onnx import TensorProto

from spot_fetch.interaction.speech.whisper.network import HEAD_WIDTH
from spot_fetch.onnx_graph import Graph, Weights


def encoder_graph(weights: Weights) -> bytes:
    """From `mel` to the keys and values of each encoder layer, then of each decoder layer."""
    graph = _Graph(weights)
    x = graph.input("mel")
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        kernel, bias = graph.weight(f"{name}.weight"), graph.weight(f"{name}.bias")
        x = graph.op("Gelu", graph.op("Conv", x, kernel, bias, pads=[1, 1], strides=[stride]))
    x = graph.op("Transpose", graph.op("Squeeze", x, np.array([0])))
    x = graph.op("Add", x, graph.positions("encoder"))
    mask = graph.input("mask")
    for layer in graph.layers("encoder"):
        x = graph.self_attention(x, layer, mask)
        x = graph.feed_forward(x, layer)
    x = graph.norm(x, "encoder.layer_norm")
    for layer in graph.layers("decoder"):
        graph.remember(x, f"{layer}.encoder_attn")
    return graph.serialise()


def decoder_graph(weights: Weights) -> bytes:
    """From `tokens` to each layer's keys and values, then the next token's log probabilities."""
    graph = _Graph(weights)
    table = weights["decoder.embed_tokens.weight"].astype(np.float16)
    x = graph.op("Gather", table, graph.input("tokens", TensorProto.INT64))
    x = graph.op("Add", graph.op("Cast", x, to=TensorProto.FLOAT), graph.positions("decoder"))
    mask, sound_mask = graph.input("mask"), graph.input("sound_mask")
    for index, layer in enumerate(graph.layers("decoder")):
        x = graph.self_attention(x, layer, mask)
        sound = graph.input(f"sound{2 * index}"), graph.input(f"sound{2 * index + 1}")
        normed = graph.norm(x, f"{layer}.encoder_attn_layer_norm")
        x = graph.op("Add", x, graph.attend(normed, f"{layer}.encoder_attn", *sound, sound_mask))
        x = graph.feed_forward(x, layer)
    x = graph.op("Gather", x, graph.input("rows", TensorProto.INT64))
    logits = graph.linear(graph.norm(x, "decoder.layer_norm"), "decoder.embed_tokens")
    graph.outputs.append(graph.op("LogSoftmax", logits))
    return graph.serialise()


class _Graph(Graph):
    def layers(self, side: str) -> list[str]:
        count = sum(n.startswith(side) and n.endswith("fc1.weight") for n in self._weights)
        return [f"{side}.layers.{index}" for index in range(count)]

    def positions(self, side: str) -> str:
        table = self.weight(f"{side}.embed_positions.weight")
        return self.op("Gather", table, self.input("positions", TensorProto.INT64))

    def feed_forward(self, x: str, layer: str) -> str:
        wide = self.linear(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1")
        return self.op("Add", x, self.linear(self.op("Gelu", wide), f"{layer}.fc2"))

    def self_attention(self, x: str, layer: str, mask: str) -> str:
        normed, name = self.norm(x, f"{layer}.self_attn_layer_norm"), f"{layer}.self_attn"
        keys, values = self.remember(normed, name)
        return self.op("Add", x, self.attend(normed, name, keys, values, mask))

    def remember(self, x: str, name: str) -> list[str]:
        """The keys and values of `x`, after the kept ones. Both become outputs."""
        for part in ("k_proj", "v_proj"):
            kept = self.input(f"kept{len(self.outputs)}")
            self.outputs.append(self.op("Concat", kept, self._heads(x, f"{name}.{part}"), axis=1))
        return self.outputs[-2:]

    def attend(self, x: str, name: str, keys: str, values: str, mask: str) -> str:
        queries, scale = self._heads(x, f"{name}.q_proj"), HEAD_WIDTH**-0.5
        scores = self.op(
            "FusedMatMul", queries, keys, alpha=scale, transB=1, domain="com.microsoft"
        )
        mixed = self.op("MatMul", self.op("Softmax", self.op("Add", scores, mask)), values)
        joined = self.op("Reshape", self.op("Transpose", mixed, perm=[1, 0, 2]), np.array([0, -1]))
        return self.linear(joined, f"{name}.out_proj")

    def _heads(self, x: str, name: str) -> str:
        split = self.op("Reshape", self.linear(x, name), np.array([0, -1, HEAD_WIDTH]))
        return self.op("Transpose", split, perm=[1, 0, 2])
