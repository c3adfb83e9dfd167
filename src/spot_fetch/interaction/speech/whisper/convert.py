"""Makes a model folder from Whisper's published weights, without torch."""

import importlib.util
import io
import json
from pathlib import Path

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.hub import download
from spot_fetch.interaction.speech.whisper import store
from spot_fetch.interaction.speech.whisper.graphs import decoder_graph, encoder_graph
from spot_fetch.interaction.speech.whisper.network import HEAD_WIDTH, MEL_BANDS, encode_padding
from spot_fetch.onnx_graph import Weights

MAX_WEIGHTS_BYTES = 1_000_000_000  # whisper-small
_FILES = ("tokenizer.json", "model.safetensors")


def convert(model: str, folder: Path) -> None:
    """`model` is a name on Hugging Face, or a folder that has that model's files."""
    detector = _voice_detector()
    tokenizer, weights_file = (_source(model, name) for name in _FILES)
    weights = _read_weights(weights_file)
    try:
        graphs = {"encoder.onnx": encoder_graph(weights), "decoder.onnx": decoder_graph(weights)}
    except KeyError as error:
        raise InputError(f"{weights_file} lacks {error}; give a Whisper model") from error
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / store.MANIFEST).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; give --out") from error
    copies = {"tokenizer.json": tokenizer.read_bytes(), store.VOICE_DETECTOR: detector.read_bytes()}
    for name, content in (graphs | copies).items():
        write_atomically(folder / name, content)
    heads, padding = len(weights["encoder.conv1.weight"]) // HEAD_WIDTH, io.BytesIO()
    np.save(padding, encode_padding(folder / "encoder.onnx", heads))
    write_atomically(folder / "padding.npy", padding.getvalue())
    write_atomically(folder / store.MANIFEST, json.dumps({"version": store.VERSION, "of": model}))


def _source(model: str, name: str) -> Path:
    if not Path(model).is_dir():
        if model.startswith((".", "/", "~")):
            raise InputError(f"there is no folder {model}; check the path")
        return download(store.hub_name(model), name)
    if not Path(model, name).is_file():
        raise InputError(f"{model} has no {name}; it needs {' and '.join(_FILES)}")
    return Path(model, name)


def _read_weights(path: Path) -> Weights:
    if path.stat().st_size > MAX_WEIGHTS_BYTES:
        raise InputError(f"{path} is past the limit of 1 GB; use tiny, base or small")
    try:
        weights = {name.removeprefix("model."): value for name, value in load_file(path).items()}
    except (SafetensorError, OSError, TypeError) as error:
        raise InputError(f"cannot read {path}: {error}; fetch it again") from error
    if np.shape(weights.get("encoder.conv1.weight", ()))[1:] != (MEL_BANDS, 3):
        raise InputError(f"{path} is not Whisper with {MEL_BANDS} mel bands; use tiny or base")
    return weights


def _voice_detector() -> Path:
    """Silero's package is not imported, for it would import torch."""
    package = importlib.util.find_spec("silero_vad")
    if not (package and package.origin):
        raise InputError("the voice detector is missing; run: pip install --no-deps silero-vad")
    return Path(package.origin).parent / "data" / "silero_vad.onnx"
