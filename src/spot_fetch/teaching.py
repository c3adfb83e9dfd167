"""Teaching Spot a thing from photos: its name is checked, and its looks are stored in the site."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from spot_fetch import priors
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.interaction.clinical import is_medicine
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.vocabulary import Vocabulary, load_vocabulary, spoken_name
from spot_fetch.interaction.words import COLOURS, DETERMINERS, PRONOUNS
from spot_fetch.mission.job_store import ROUND
from spot_fetch.perception.labels import COCO_LABELS, PERSON
from spot_fetch.perception.things import store
from spot_fetch.perception.things.cut_out import SIDE_PX, CutOut
from spot_fetch.perception.things.embedding import embed
from spot_fetch.perception.things.finder import find_things
from spot_fetch.perception.things.matcher import Matcher, agreements
from spot_fetch.perception.things.network import Network, load_network
from spot_fetch.perception.things.photos import both_cuts
from spot_fetch.perception.things.store import Lesson, Thing, ThingStore
from spot_fetch.settings import suggest, validate

MIN_PHOTOS, MAX_PHOTOS = 3, 10
_LEAST_SIDE_PX, _LEAST_CONTRAST = 32, 2.0
_REGIONS = 3  # of a photo, among which the one that the others show too is chosen
_PROMINENCE = 0.04  # the cosine that a less prominent region must make up for
_AGREES, _SAME_PHOTO = 0.68, 0.998
_RESERVED = {PERSON, ROUND, "people", "spot", *COLOURS, *DETERMINERS, *PRONOUNS}


@dataclass(frozen=True)
class Taught:
    thing: Thing
    picture: Array  # what was cut out of each photo; a red frame marks one that was left out
    notes: list[str]  # what the teacher should know
    left_out: list[str]
    looks_like: str  # another taught thing, if any


def teach(
    site: Path,
    name: str,
    photos: Sequence[tuple[str, Array]],
    other_names: Sequence[str] = (),
    longest_m: float | None = None,
    vocabulary: Vocabulary | None = None,
) -> Taught:
    """`photos` are upright RGB images, each with a name. A known name gains one more lesson."""
    things = ThingStore(site)
    known, vocabulary = things.things(), vocabulary or load_vocabulary()
    name, other_names = checked_names(name, other_names, known, vocabulary)
    check_count(len(photos))
    if longest_m is not None and not 0.01 <= longest_m <= priors.items.largest_m:
        raise InputError(f"its longest side must be 1 to {100 * priors.items.largest_m:.0f} cm")
    before = next((thing for thing in known if thing.name == name), None)
    if before is None and len(known) >= store.MAX_THINGS:
        raise InputError(f"the limit of {store.MAX_THINGS} things is reached; forget some")
    if before and len(before.lessons) >= store.MAX_LESSONS:
        raise InputError(f"'{name}' has the limit of {store.MAX_LESSONS} lessons; forget it first")
    cuts, vectors = _common_thing(load_network(), photos)
    kept, notes = _agreeing(vectors, [label for label, _ in photos])
    lesson = _lesson(vectors[kept], longest_m)
    others = Matcher([thing for thing in known if thing is not before])
    rival = others.match(vectors[kept, 0])
    looks_like = rival.label if rival and rival.lead > -0.02 else ""
    if looks_like:
        notes.append(
            f"it looks like '{looks_like}', which is already taught; Spot may mix them up, or"
            " name neither"
        )
    if before:
        notes.append(f"'{name}' was taught before; Spot now knows both looks by that name")
    described = {
        "name": name,
        "other_names": other_names,
        "kind": _kind(name, vocabulary),
        "lessons": [*(before.lessons if before else ()), lesson],
    }
    things.save(thing := validate(Thing, described, name))
    left_out = [label for (label, _), good in zip(photos, kept, strict=True) if not good]
    return Taught(thing, _picture(cuts, kept), notes, left_out, looks_like)


def check_count(photos: int) -> None:
    if not MIN_PHOTOS <= photos <= MAX_PHOTOS:
        raise InputError(f"give {MIN_PHOTOS} to {MAX_PHOTOS} photos of the thing, not {photos}")


def find_thing(name: str, known: Sequence[Thing]) -> Thing:
    """By any of its names."""
    by_name = {spoken_name(n): thing for thing in known for n in (*thing.other_names, thing.name)}
    if spoken_name(name) not in by_name:
        remedy = suggest(spoken_name(name), by_name) if known else "nothing has been taught there"
        raise InputError(f"'{name}' is not taught; {remedy}")
    return by_name[spoken_name(name)]


def checked_names(
    name: str, other_names: Sequence[str], known: Sequence[Thing], vocabulary: Vocabulary
) -> tuple[str, list[str]]:
    """The label and all its other names. Each must be one by which Spot can be asked for it."""
    name, *others = (" ".join(text.split()) for text in (name, *other_names))
    for text in (name, *others):
        if len(text) > store.MAX_NAME_CHARS or not text.isprintable():
            raise InputError(f"a name may have up to {store.MAX_NAME_CHARS} printable characters")
    before = next((t for t in known if spoken_name(t.name) == spoken_name(name)), None)
    name = (
        before.name if before else spoken_name(name) if spoken_name(name) in COCO_LABELS else name
    )
    others = list(dict.fromkeys([*(before.other_names if before else ()), *others]))
    if len(others) > store.MAX_OTHER_NAMES:
        raise InputError(f"a thing may have up to {store.MAX_OTHER_NAMES} other names")
    rest = {thing.name: thing.other_names for thing in known if thing is not before}
    taken = {spoken_name(n): label for label, names in rest.items() for n in (label, *names)}
    wider = vocabulary.extended(rest | {name: others})
    for text in (name, *others):
        plain = spoken_name(text)
        if plain in taken or (plain in vocabulary.items and plain != name):
            owner = taken.get(plain, plain)
            raise InputError(f"'{text}' is already a name of '{owner}'; choose another")
        if is_medicine(plain.split()):
            raise InputError(f"'{text}' names a medicine or a specimen, which Spot never fetches")
        article = "" if plain.split()[0] in DETERMINERS else "the "
        if plain in _RESERVED or understand(f"bring me {article}{plain}", wider).item != name:
            raise InputError(f"'{text}' means something else to Spot; choose another name")
    return name, others


def _kind(name: str, vocabulary: Vocabulary) -> str:
    """By its last words: "my mug" is a cup."""
    words = spoken_name(name).split()
    kinds = (vocabulary.lookup(words[start:]) for start in range(len(words)))
    return next((kind for kind in kinds if kind in COCO_LABELS), None) or ""


def _common_thing(
    network: Network, photos: Sequence[tuple[str, Array]]
) -> tuple[list[CutOut], Array]:
    """Of each photo, the cut-out that the others show too, and its embeddings."""
    options = []
    for label, rgb in photos:
        plain = min(rgb.shape[:2]) < _LEAST_SIDE_PX or rgb.std(axis=(0, 1)).max() < _LEAST_CONTRAST
        masks = [] if plain else find_things(network, rgb, _REGIONS)
        if not masks:
            raise InputError(f"no thing stands out in {label}; take it again, from nearer")
        cuts = [both_cuts(rgb, mask) for mask in masks]
        options.append((cuts, np.array([embed(network, trimmed) for trimmed, _ in cuts])))
    chosen, vectors = [], []
    for cuts, own in options:
        shared = [(own @ other.T).max(axis=1) for _, other in options if other is not own]
        index = int((np.mean(shared, axis=0) - _PROMINENCE * np.arange(len(own))).argmax())
        trimmed, whole = cuts[index]
        chosen.append(trimmed)
        vectors.append([own[index], embed(network, whole), embed(network, _from_afar(trimmed))])
    return chosen, np.array(vectors)


def _from_afar(cut: CutOut) -> CutOut:
    """As the hand camera would have it from about a metre."""
    small = cv2.resize(cut.rgb, (SIDE_PX // 3,) * 2, interpolation=cv2.INTER_AREA)
    return cut._replace(rgb=cv2.resize(small, (SIDE_PX, SIDE_PX)))


def _lesson(vectors: Array, longest_m: float | None = None) -> Lesson:
    return Lesson(photos=len(vectors), vectors=store.packed(vectors), longest_m=longest_m)


def _agreeing(vectors: Array, labels: list[str]) -> tuple[Array, list[str]]:
    """Which photos show the thing that most of them do."""
    alike = np.einsum("iak,jbk->ijab", vectors, vectors).max(axis=(2, 3))
    groups = connected_components(alike > _AGREES)[1]
    kept = groups == np.bincount(groups).argmax()
    if 2 * kept.sum() <= len(kept):
        raise InputError(
            "the photos disagree: most do not show the same thing; take them again, with the"
            " thing alone in the middle"
        )
    notes = [
        f"the photos disagree: {label} shows something else than the others, and is left out"
        for label, good in zip(labels, kept, strict=True)
        if not good
    ]
    if agreements(_lesson(vectors[kept])).min() > _SAME_PHOTO:
        notes.append("the photos are all alike; teach it again from other sides")
    return kept, notes


def _picture(cuts: list[CutOut], kept: Array) -> Array:
    frames = [(60, 170, 90) if good else (220, 40, 40) for good in kept]
    return np.hstack(
        [
            cv2.copyMakeBorder(cut.alone(), 4, 4, 4, 4, cv2.BORDER_CONSTANT, value=frame)
            for cut, frame in zip(cuts, frames, strict=True)
        ]
    )
