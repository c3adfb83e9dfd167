"""The public objects, split into those of development and those held out of it."""

import csv
import io
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch_bench import read_table
from spot_fetch_bench.harness.parts import digest, make_folder

CLASSES = ("cup", "bottle", "book", "teddy bear", "apple", "remote")


def split_objects(source: Path, folder: Path) -> tuple[Path, Path]:
    """Two object folders of links, made in `folder`: for development, and held out.

    Of the objects of the six classes, sorted by class and folder, every third is held out, from
    the second on. Objects of other classes are clutter, and are in both.
    """
    entries = read_table(source / "index.csv", "folder", "coco_class")
    wanted = sorted((e["coco_class"], e["folder"]) for e in entries if e["coco_class"] in CLASSES)
    held_out = {name for _, name in wanted[1::3]}
    development = {name for _, name in wanted} - held_out
    return (
        _link(source, [e for e in entries if e["folder"] not in held_out], folder, "development"),
        _link(source, [e for e in entries if e["folder"] not in development], folder, "held-out"),
    )


def classes_by_folder(source: Path) -> dict[str, str]:
    entries = read_table(source / "index.csv", "folder", "coco_class")
    return {entry["folder"]: entry["coco_class"] for entry in entries}


def _link(source: Path, entries: list[dict[str, str]], folder: Path, name: str) -> Path:
    if lacking := sorted(set(CLASSES) - {entry["coco_class"] for entry in entries}):
        raise InputError(f"{source} leaves no {lacking[0]} for the {name} set; add more objects")
    source, index = source.resolve(), io.StringIO()
    target = folder / f"{name}-objects-{digest([str(source), entries])}"
    make_folder(target)
    for entry in entries:
        link, original = target / entry["folder"], source / entry["folder"]
        if link.name != entry["folder"] or link.name == ".." or not original.is_dir():
            raise InputError(f"{source} has no folder '{entry['folder']}'; correct its index.csv")
        if not link.is_symlink():
            link.symlink_to(original)
    writer = csv.DictWriter(index, list(entries[0]))
    writer.writeheader()
    writer.writerows(entries)
    write_atomically(target / "index.csv", index.getvalue())
    return target
