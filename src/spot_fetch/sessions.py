"""ONNX Runtime for the small models of speech, sentences and things."""

from pathlib import Path
from typing import Any

from spot_fetch.errors import InputError

Session = Any  # ONNX Runtime has no types


def open_session(path: Path) -> Session:
    """On one thread, for the rest of the stack needs the other cores."""
    import onnxruntime  # a node without sound needs none of it

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    except Exception as error:  # its errors have no base of their own
        raise InputError(f"{path} is missing or damaged") from error
