"""The messages of a ROS 1 or ROS 2 bag, through the rosbags library."""

import heapq
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from weakref import finalize

from rosbags import rosbag1, rosbag2
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from spot_fetch.errors import InputError
from spot_fetch.file_kinds import MCAP, ROS1_BAG, SQLITE
from spot_fetch.files import is_gzip, kind_of_file, open_unpacked

_READERS = {ROS1_BAG: rosbag1.Reader, MCAP: McapReader, SQLITE: Sqlite3Reader}
_ROS2_SUFFIXES = (".db3", ".mcap")
_METADATA = "metadata.yaml"
_TF = "tf2_msgs/msg/TFMessage"
_PACKAGES = ("sensor_msgs", "nav_msgs", "tf2_msgs", "tf")
_BLOCK_BYTES, _SPARE_DISK_BYTES = 2**24, 2**30


class Message(NamedTuple):
    topic: str  # with a leading slash
    recorded_s: float  # by the recorder's clock
    body: Any


def is_bag(path: Path) -> bool:
    """Whether it is one or is named like one, so that a damaged bag is refused as a bag."""
    if path.is_dir():
        return (path / _METADATA).is_file() or bool(_ros2_files(path))
    named = path.suffix.lower() in (".bag", ".active", *_ROS2_SUFFIXES) or _is_part(path)
    return named or kind_of_file(path) in _READERS


def topic_name(name: str) -> str:
    return "/" + name.strip("/")


def stamp_of(header: Any) -> float:
    return float(header.stamp.sec + header.stamp.nanosec * 1e-9)


class BagFile:
    """A ROS 1 file, or a ROS 2 folder or one of its files.

    Messages are decoded by the standard definitions, so those in the bag are never run as code.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._stack = path, ExitStack()
        finalize(self, self._stack.close)
        self._is_ros1 = path.is_file() and kind_of_file(path) is ROS1_BAG
        with self._reading():
            self._readers = self._open(path.parent if _is_part(path) else path)
        self.kinds: dict[str, str] = {}  # of the topics that have messages, such as 'LaserScan'
        for connection in (c for reader in self._readers for c in reader.connections):
            package, *_, kind = connection.msgtype.split("/")
            if connection.msgcount:
                kind = kind.replace("tfMessage", "TFMessage")
                self.kinds[topic_name(connection.topic)] = (
                    kind if package in _PACKAGES else f"{package}/{kind}"
                )
        if not self.kinds:
            raise InputError(f"{path} is a bag with no messages; record it again")

    def topics(self, *kinds: str) -> list[str]:
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """In the order in which they were recorded."""
        store, streams = _types(self._is_ros1), []
        decode = store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr
        with self._reading():
            for reader in self._readers:
                if wanted := [c for c in reader.connections if topic_name(c.topic) in topics]:
                    streams.append(reader.messages(wanted))
            for connection, time_ns, raw in heapq.merge(*streams, key=lambda entry: entry[1]):
                kind = _TF if connection.msgtype == "tf/msg/tfMessage" else connection.msgtype
                yield Message(topic_name(connection.topic), time_ns * 1e-9, decode(raw, kind))

    def _open(self, path: Path) -> list[Any]:
        if not path.is_dir():
            return [self._open_file(path)]
        try:
            return [self._stack.enter_context(rosbag2.Reader(path))]
        except (rosbag2.ReaderError, FileNotFoundError):
            if not (files := _ros2_files(path)):
                raise
            return [self._open_file(file) for file in files]  # a cut-off run has no metadata

    def _open_file(self, path: Path) -> Any:
        if (kind := kind_of_file(path)) not in _READERS:
            cause = f"it is {kind.name}; {kind.remedy}" if kind else "it is no bag; check the path"
            raise InputError(f"cannot read {path}: {cause}")
        reader: Any = _READERS[kind](self._unpacked(path) if is_gzip(path) else path)
        reader.open()
        self._stack.callback(reader.close)
        return reader

    def _unpacked(self, path: Path) -> Path:
        """A bag is read out of order, which gzip does not allow."""
        copy = Path(self._stack.enter_context(TemporaryDirectory(prefix="spot_fetch_")), "bag")
        with open_unpacked(path) as packed, copy.open("wb") as out:
            while block := packed.read(_BLOCK_BYTES):
                if out.tell() and shutil.disk_usage(copy).free < _SPARE_DISK_BYTES:
                    raise InputError(f"no room to unpack {path}; unpack it on another disk")
                out.write(block)
        return copy

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # those of the library and its decompressors share no base
            name, tool = ("ROS 1", "rosbag") if self._is_ros1 else ("ROS 2", "ros2 bag")
            cause = str(error).rstrip(".")[:200] or "it is damaged"
            raise InputError(
                f"cannot read the {name} bag {self.path}: {cause};"
                f" copy all of it again, or try '{tool} reindex'"
            ) from error


def _is_part(path: Path) -> bool:
    """Whether it is a file of a ROS 2 folder that cannot be read alone."""
    return path.name == _METADATA or (
        path.suffix == ".zstd" and path.with_name(_METADATA).is_file()
    )


def _ros2_files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.glob("[!.]*") if p.suffix.lower() in _ROS2_SUFFIXES)


@cache
def _types(ros1: bool) -> Any:
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if _TF not in store.types:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", _TF))
    return store
