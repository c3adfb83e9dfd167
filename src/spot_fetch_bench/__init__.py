"""Benchmarks. Each module here has a `run` that takes a Bench and returns rows.

A long one sets `IN_PARTS`, and does its work through `Bench.parts`.
"""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch_bench.harness.parts import Parts


@dataclass(frozen=True)
class Bench:
    """What a benchmark is given."""

    seed: int
    folder: Path | None  # of the public data
    tell: Callable[[str], None]  # for progress
    parts: Parts = field(default_factory=Parts)

    @property
    def data(self) -> Path:
        if not (self.folder and self.folder.is_dir()):
            raise InputError("this benchmark needs public data; give --data or set SPOT_FETCH_DATA")
        return self.folder


class Row(TypedDict):
    name: str
    value: float
    target: str  # such as ">= 0.92"; empty for a figure that has none
    met: bool


def row(
    name: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> Row:
    target, met = "", True
    if at_least is not None:
        target, met = f">= {at_least:g}", value >= at_least
    elif at_most is not None:
        target, met = f"<= {at_most:g}", value <= at_most
    return Row(name=name, value=round(float(value), 4), target=target, met=bool(met))


def share(
    name: str, hits: Sequence[bool], *, at_least: float | None = None, at_most: float | None = None
) -> Row:
    """The fraction of true values, with the counts in its name."""
    if not hits:
        raise InputError(f"the data holds no case for '{name}'; check the data folder")
    counted = f"{name} ({sum(hits)} of {len(hits)})"
    return row(counted, sum(hits) / len(hits), at_least=at_least, at_most=at_most)


def read_table(path: Path, *columns: str) -> list[dict[str, str]]:
    """The rows of a CSV file that has these columns."""
    reader = csv.DictReader(io.StringIO(read_text(path)), restval="")
    if missing := [name for name in columns if name not in (reader.fieldnames or ())]:
        raise InputError(f"{path} lacks the column '{missing[0]}'; check the data folder")
    return list(reader)
