"""Someone who teaches Spot a folder's objects from photos, before a run."""

from collections.abc import Callable, Sequence
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.perception.things.store import ThingStore
from spot_fetch.teaching import teach
from spot_fetch_sim.world.objects import Entry, read_index


def teach_objects(site: Path, objects: Path | None, seed: int, tell: Callable[[str], None]) -> None:
    """Those that have no COCO class, unless the site knows them."""
    if objects is None:
        raise InputError("--teach needs --objects, a folder of the things to teach")
    known = taught_labels(site, objects)
    new = [e for e in read_index(objects) if not e.coco_class and e.label not in known]
    teach_entries(site, new, seed, tell)
    if not taught_labels(site, objects):
        raise InputError(f"{objects} has no object to teach; add one with an empty coco_class")


def teach_entries(
    site: Path, entries: Sequence[Entry], seed: int, tell: Callable[[str], None]
) -> None:
    """Each under its label. One that Spot refuses to learn is passed over."""
    from spot_fetch_sim.world.photos import photograph  # a run's other commands render nothing

    for entry, photos in photograph(entries, seed) if entries else ():
        named = [(f"photo {number}", rgb) for number, rgb in enumerate(photos, 1)]
        try:
            notes = teach(site, entry.label, named).notes
        except InputError as error:
            tell(f"Not taught: {entry.label}: {error}")
        else:
            tell("; ".join([f"Taught: {entry.label}", *notes]))


def taught_labels(site: Path | None, objects: Path | None) -> list[str]:
    """Of the objects with no COCO class, those that the site knows by their name."""
    if site is None or objects is None:
        return []
    names = {thing.name for thing in ThingStore(site).things()}
    labels = (entry.label for entry in read_index(objects) if not entry.coco_class)
    return list(dict.fromkeys(label for label in labels if label in names))
