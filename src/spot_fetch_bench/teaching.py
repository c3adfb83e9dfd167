"""Taught things: real photos, and scanned objects before the twin's hand camera."""

import math
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.images import read_reduced
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import DetectionPipeline, DetectionSettings
from spot_fetch.perception.things.matcher import Matcher
from spot_fetch.perception.things.network import load_network
from spot_fetch.perception.things.photos import WORKING_PX, name_proposals, proposals
from spot_fetch.perception.things.recogniser import EMBEDDINGS_A_SECOND, ThingRecogniser
from spot_fetch.perception.things.store import VECTOR_SIZE, ThingStore
from spot_fetch.teaching import MIN_PHOTOS, teach
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.table_views import approaches
from spot_fetch_bench.hospital import MODEL, data_file
from spot_fetch_sim.actors.teacher import teach_entries
from spot_fetch_sim.world.objects import Entry, read_index

_TAUGHT = 20


def run(bench: Bench) -> list[Row]:
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        return photo_rows(bench, Path(one)) + _object_rows(bench, Path(other))


def photo_rows(bench: Bench, site: Path) -> list[Row]:
    """Each photo is also shown to a Spot that knows every thing but the one in it."""
    rng, network = np.random.default_rng(bench.seed), load_network()
    folders = sorted(p for p in data_file(bench, "photos/dreambooth").iterdir() if p.is_dir())
    photos, taken_s = {}, []
    for folder in folders:
        paths = sorted(folder.iterdir())
        read = [(p.name, read_reduced(p, WORKING_PX)[0]) for p in rng.permutation(np.array(paths))]
        photos[folder.name], start_s = [rgb for _, rgb in read], time.monotonic()
        try:
            notes = teach(site, folder.name, read[:MIN_PHOTOS]).notes
        except InputError as error:
            notes = [f"not taught: {error}"]
        taken_s.append(time.monotonic() - start_s)
        bench.tell("; ".join([folder.name, *notes]))
    things, right, false = ThingStore(site).things(), [], []
    for name, images in photos.items():
        label = next((t.name for t in things if t.name.replace(" ", "_") == name), name)
        everything, others = Matcher(things), Matcher([t for t in things if t.name != label])
        for index, rgb in enumerate(images):
            found = proposals(network, rgb, [])
            false.append(bool(name_proposals(others, found)))
            if index >= MIN_PHOTOS:
                right.append({box.label for box in name_proposals(everything, found)} == {label})
    return [
        share("real photos named, and as nothing else", right, at_least=0.9),
        share("real photos of an untaught thing given a name", false, at_most=0.05),
        row(f"longest lesson, of {MIN_PHOTOS} photos (s)", max(taken_s), at_most=20),
    ]


def _object_rows(bench: Bench, site: Path) -> list[Row]:
    """Each object has a name of its own, so that another cup counts as a wrong one."""
    entries = read_index(data_file(bench, "objects"))
    order = np.random.default_rng(bench.seed).permutation(len(entries))
    entries = [Entry(entries[i].folder, f"thing {i}", "", None) for i in order]
    teach_entries(site, entries[:_TAUGHT], bench.seed, bench.tell)
    settings, names = DetectionSettings(), {entry.label for entry in entries}
    detector, things = Detector(data_file(bench, MODEL)), _Timed(ThingStore(site))
    right, wrong, false = [], [], []
    for thing, centre_m, frames in approaches(entries, bench.seed):
        memory, pipeline = ObjectMemory(settings), DetectionPipeline(detector, settings, things)
        memory.know_things(things.matcher)
        for frame in frames:
            pipeline.observe(memory, frame, [])
        known = memory.known(frames[-1].stamp_s)
        given = {s.label for s in known if math.dist(s.position_m, centre_m) < 0.08} & names
        if thing.label in {entry.label for entry in entries[:_TAUGHT]}:
            right.append(given == {thing.label})
            wrong.append(bool(given - {thing.label}))
        else:
            false.append(bool(given))
    many = Matcher(things.matcher.things * 10)
    return [
        share("taught objects named from one walk up to them", right),
        share("taught objects given another's name", wrong, at_most=0),
        share("untaught objects given a name", false, at_most=0.05),
        row(
            "cores, at the most that is allowed",
            EMBEDDINGS_A_SECOND * things.used_s / things.embeddings,
            at_most=0.15,
        ),
        row(f"one match with {_TAUGHT} things (ms)", _match_ms(things.matcher)),
        row(f"one match with {len(many.things)} things (ms)", _match_ms(many)),
    ]


class _Timed(ThingRecogniser):
    used_s, embeddings = 0.0, 0

    def look(self, image: Array, turns: int, due: Sequence[tuple[Detection, Array]]) -> None:
        start_s = time.process_time()
        super().look(image, turns, due)
        self.used_s += time.process_time() - start_s
        self.embeddings += sum(seen.embedding is not None for seen, _ in due)


def _match_ms(matcher: Matcher) -> float:
    vectors, start_s = np.eye(3, VECTOR_SIZE, dtype=np.float32), time.process_time()
    for _ in range(100):
        matcher.match(vectors, np.full(3, 0.1))
    return 10 * (time.process_time() - start_s)
