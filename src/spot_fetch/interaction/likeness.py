"""A second opinion, by sentence embedding, on words that the rules make nothing of.

It can only stop Spot or raise an alert. It never starts a job or opens the gripper.
"""

import contextlib
import hashlib
import io
import re
from functools import cache
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from spot_fetch import hub
from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Array
from spot_fetch.interaction.words import PAUSE, split_words
from spot_fetch.resources import cache_folder, package_file
from spot_fetch.sessions import open_session
from spot_fetch.settings import Settings, load

Kind = Literal["help", "stop", "other"]
MODEL = "Xenova/all-MiniLM-L6-v2"
NO_MODEL = "calls for help are known by rules alone; run spot-fetch speech-model --sentences"
_FILES = ("onnx/model_quantized.onnx", "tokenizer.json")
_SHARPNESS, _RIDGE = 2.0, 0.3  # of the kernel regression
_URGENT = 0.55  # the score of help and stop together


class _Examples(Settings):
    version: Literal[1]
    help: str
    stop: str
    other: str


class Likeness:
    def __init__(self, model: Path, tokenizer: Path) -> None:
        from tokenizers import Tokenizer

        self._session = open_session(model)
        try:
            self._tokenizer = Tokenizer.from_file(str(tokenizer))
        except Exception as error:  # tokenizers raises a bare Exception
            raise InputError(f"{tokenizer} is missing or damaged") from error
        self._tokenizer.no_padding()
        examples = load(_Examples, package_file("config/urgent.yaml"))
        groups = [re.split(r"[|\n]", getattr(examples, kind).strip()) for kind in get_args(Kind)]
        self._known = self._embed_once([text for group in groups for text in group], model)
        wanted = np.repeat(np.eye(len(groups)), list(map(len, groups)), axis=0)
        kernel = self._kernel(self._known) + _RIDGE * np.eye(len(wanted))
        self._weights = np.linalg.solve(kernel, wanted)

    def kind(self, text: str) -> Kind:
        calls, stops, _ = self._kernel(self._embed(text)) @ self._weights
        if calls + stops < _URGENT:
            return "other"
        return "help" if calls > stops else "stop"

    def _kernel(self, vectors: Array) -> Array:
        return np.exp(_SHARPNESS * (vectors @ self._known.T - 1))

    def _embed(self, text: str) -> Array:
        plain = " ".join(word for word in split_words(text) if word != PAUSE)
        ids = np.array([self._tokenizer.encode(plain).ids])
        given = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": 0 * ids}
        vector = self._session.run(None, given)[0][0].mean(axis=0, dtype=float)
        return np.asarray(vector / np.linalg.norm(vector))

    def _embed_once(self, texts: list[str], model: Path) -> Array:
        key = hashlib.sha256(repr((texts, model.resolve().name)).encode()).hexdigest()[:16]
        file = cache_folder() / f"urgent-1-{key}.npy"
        with contextlib.suppress(OSError, ValueError, EOFError):
            return np.asarray(np.load(file))
        vectors, content = np.array(list(map(self._embed, texts))), io.BytesIO()
        np.save(content, vectors)
        with contextlib.suppress(OSError, InputError):  # it only saves time
            file.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(file, content.getvalue())
        return vectors


def fetch_model() -> Path:
    model, _ = (hub.download(MODEL, name, hub.models_folder()) for name in _FILES)
    return model


@cache
def load_likeness() -> Likeness | None:
    """None unless the model is set up and sound. Nothing is downloaded."""
    model, tokenizer = (hub.cached(MODEL, name, hub.models_folder()) for name in _FILES)
    try:
        return Likeness(model, tokenizer) if model and tokenizer else None
    except InputError:
        return None
