"""How Robot calls cross a local socket: JSON, followed by the bytes of each large array."""

import dataclasses
import json
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from spot_fetch.camera import Intrinsics
from spot_fetch.robot.protocol import Frame, RobotState

_RECORDS = {kind.__name__: kind for kind in (Frame, Intrinsics, RobotState)}


def send(connection: Connection, value: Any) -> None:
    images = []

    def encode(part: Any) -> Any:
        if dataclasses.is_dataclass(part):
            return {"record": type(part).__name__, **vars(part)}
        if isinstance(part, np.generic):
            return part.item()
        if part.dtype.kind == "f":
            return {"array": part.tolist()}
        images.append(part)
        return {"image": part.dtype.name, "shape": part.shape}

    connection.send_bytes(json.dumps(value, default=encode).encode())
    for image in images:
        connection.send_bytes(image.tobytes())


def receive(connection: Connection) -> Any:
    def decode(part: dict[str, Any]) -> Any:
        if "array" in part:
            return np.array(part["array"])
        if "image" in part:
            return np.frombuffer(connection.recv_bytes(), part["image"]).reshape(part["shape"])
        return _RECORDS[part.pop("record")](**part)

    return json.loads(connection.recv_bytes(), object_hook=decode)
