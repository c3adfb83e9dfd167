"""Where converted models are kept."""

from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.files import read_json
from spot_fetch.hub import models_folder

DEFAULT_MODEL = "openai/whisper-base"
VERSION = 1
MANIFEST = "model.json"  # written last, so a folder that has it is whole
VOICE_DETECTOR = "silero_vad.onnx"


def hub_name(model: str) -> str:
    """`tiny` is short for `openai/whisper-tiny`."""
    model = model or DEFAULT_MODEL
    return model if "/" in model else f"openai/whisper-{model.removeprefix('whisper-')}"


def default_folder(model: str) -> Path:
    """Where the conversion of a hub's model, or of a folder of weights, goes."""
    name = str(Path(model).resolve()) if model and Path(model).is_dir() else hub_name(model)
    return models_folder() / name.strip("/").replace("/", "--")


def find_model(model: str) -> Path | None:
    """The folder of the converted model, if there is one. Nothing is downloaded."""
    for folder in ([Path(model)] if model else []) + [default_folder(model)]:
        if (folder / MANIFEST).is_file():
            manifest = read_json(folder / MANIFEST)
            if not isinstance(manifest, dict) or manifest.get("version") != VERSION:
                raise InputError(
                    f"{folder} is not a speech model of version {VERSION}; "
                    "make it again with spot-fetch speech-model"
                )
            return folder
    return None
