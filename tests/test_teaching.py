"""Teaching, on real photos with the real network."""

import json
import math
import shutil

import numpy as np
import pytest
from PIL import Image
from support.data import public_data
from support.things import photos_of

from spot_fetch.cli.main import main
from spot_fetch.errors import InputWarning
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import DetectionPipeline, DetectionSettings
from spot_fetch.perception.things.recogniser import ThingRecogniser
from spot_fetch.perception.things.store import ThingStore
from spot_fetch_bench.harness.table_views import approaches
from spot_fetch_sim.actors.teacher import teach_entries
from spot_fetch_sim.world.objects import read_index


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    for name, thing, more in (("My Wolf", "wolf_plushie", ["--also", "husky"]), ("can", "can", [])):
        options = ["--site", str(folder), "--picture", str(folder.parent / "cut.jpg"), *more]
        assert main(["teach", name, *photos_of(thing)[:3], *options]) == 0
    return folder


@pytest.fixture
def site(taught, tmp_path):
    return shutil.copytree(taught, tmp_path / "site")


def lines_of(capsys, *arguments):
    capsys.readouterr()
    assert main([*map(str, arguments), "--json"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_other_photos_of_a_thing_get_its_name_and_a_similar_thing_gets_none(site, capsys, tmp_path):
    Image.open(photos_of("wolf_plushie")[4]).rotate(90, expand=True).save(tmp_path / "turned.png")
    images = photos_of("wolf_plushie")[3], photos_of("can")[3], photos_of("bear_plushie")[0]
    found = lines_of(capsys, "detect", "--site", site, *images)
    found += lines_of(capsys, "detect", "--site", site, "--rotate", 90, tmp_path / "turned.png")
    labels = [{box["label"] for box in one["detections"]} & {"My Wolf", "can"} for one in found]
    assert labels == [{"My Wolf"}, {"can"}, set(), {"My Wolf"}]


def test_a_taught_name_is_understood_until_it_is_forgotten(site, capsys):
    said = ["bring my wolf", "the husky please", "get me a can", "can you bring me the cup"]

    def items():
        return [one["item"] for one in lines_of(capsys, "understand", "--site", site, *said)]

    assert items() == ["My Wolf", "My Wolf", "can", "cup"]
    assert lines_of(capsys, "teach", "--forget", "Husky", "--site", site) == [
        {"forgotten": "My Wolf"}
    ]
    assert [one["name"] for one in lines_of(capsys, "teach", "--list", "--site", site)] == ["can"]
    assert items() == [None, None, "can", "cup"]


def test_the_site_holds_no_picture_and_a_damaged_thing_spoils_no_other(site):
    files = sorted(path for path in site.rglob("*") if path.is_file())
    assert [set(json.loads(path.read_text())["lessons"][0]) for path in files] == [
        {"photos", "vectors", "longest_m"}
    ] * 2
    files[1].write_bytes(files[1].read_text().replace("\n", "\r\n").encode("utf-16"))
    files[0].write_text(files[0].read_text().replace('"vectors": "', '"vectors": "AAAA'))
    with pytest.warns(InputWarning, match="damaged"):
        assert [thing.name for thing in ThingStore(site).things()] == ["My Wolf"]


def test_it_says_when_a_photo_disagrees_or_the_thing_is_known_by_another_name(site, capsys):
    odd, options = (
        photos_of("fancy_boot")[0],
        ("--site", site, "--picture", site.parent / "cut.jpg"),
    )
    (result,) = lines_of(capsys, "teach", "dog", *photos_of("wolf_plushie")[2:], odd, *options)
    assert (result["left_out"], result["looks_like"], result["photos"]) == ([odd], "My Wolf", 3)
    assert Image.open(result["picture"]).width > 3 * Image.open(result["picture"]).height
    mixed = [photos_of(name)[0] for name in ("fancy_boot", "rc_car", "vase")]
    assert main(["teach", "boot", *mixed, "--site", str(site)]) == 2
    assert "disagree" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "count", "words"),
    [
        ("gloves", 2, "3 to 10"),
        ("husky", 3, "already a name of 'My Wolf'"),
        ("my morphine", 3, "medicine"),
        ("stop", 3, "something else"),
        ("person", 3, "something else"),
        ("../..", 3, "1 to 4 words"),
    ],
)
def test_a_bad_lesson_is_refused_and_changes_nothing(site, capsys, name, count, words):
    before = ThingStore(site).revision()
    assert main(["teach", name, *photos_of("rc_car")[:count], "--site", str(site)]) == 2
    assert words in capsys.readouterr().err and ThingStore(site).revision() == before


def test_the_hand_camera_names_a_taught_object_and_learns_from_a_refusal(tmp_path):
    photos_of("can")
    wanted = ("gso_pencil_case", "ycb_mug", "ycb_tomato_soup_can")
    entries = [e for e in read_index(public_data("objects")) if e.folder.name in wanted]
    teach_entries(tmp_path, entries[:1], 0, print)
    settings, things = DetectionSettings(), ThingRecogniser(ThingStore(tmp_path))
    detector, (walk, *_) = Detector("models/twin.onnx"), approaches(entries, 0)

    def walk_up():
        memory, pipeline = ObjectMemory(settings), DetectionPipeline(detector, settings, things)
        memory.know_things(things.matcher)
        for frame in walk[2]:
            pipeline.observe(memory, frame, [])
        return memory, [seen for seen in memory.known(4.0) if seen.label == "pencil case"]

    memory, (case,) = walk_up()
    assert math.dist(case.position_m, walk[1]) < 0.06
    things.learn("pencil case", *memory.looks_at(case.position_m), right=False)
    memory.know_things(things.matcher)
    assert "pencil case" not in [seen.label for seen in memory.known(4.0)]
    things = ThingRecogniser(ThingStore(tmp_path))
    assert walk_up()[1] == []
    assert np.isfinite(memory.looks_at(case.position_m)[0]).all()
