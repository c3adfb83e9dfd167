import itertools
import math

import cv2
import numpy as np
import pytest
from support.bench_twin import pass_time
from support.data import public_data
from support.worlds import box_triangles, write_obj, write_objects

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, apply, transform
from spot_fetch_sim.actors.item_mover import ItemMover
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.scenario import Scenario, load_scenario
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.objects import load_shape, read_index
from spot_fetch_sim.world.stocking import fetchable_classes
from spot_fetch_sim.world.ward import Clutter, Item, distance_to

HEADER = "folder,name,coco_class,mass_kg\n"


@pytest.fixture
def objects(tmp_path):
    return write_objects(
        tmp_path,
        banana=("banana", (0.18, 0.04, 0.04)),
        mug=("cup", (0.1, 0.08, 0.09)),
        novel=("book", (0.14, 0.2, 0.03)),
        tin=("", (0.07, 0.07, 0.1)),
    )


@pytest.mark.parametrize("seed", range(5))
def test_an_object_at_any_origin_gets_the_frame_of_its_footprint(tmp_path, seed):
    rng = np.random.default_rng(seed)
    anywhere = Pose(*rng.uniform(-3, 3, 3)).matrix(rng.uniform(-3, 3))
    write_obj(tmp_path / "model.obj", apply(anywhere, box_triangles((0.06, 0.2, 0.3))))
    shape = load_shape(tmp_path)
    assert shape.size_m == pytest.approx((0.2, 0.06, 0.3), abs=1e-4)
    assert shape.drawing.triangles_m.min(axis=(0, 1)) == pytest.approx((-0.1, -0.03, 0), abs=1e-4)


def test_an_index_reads_alike_as_a_spreadsheet_saves_it(objects):
    clean, text = read_index(objects), (objects / "index.csv").read_text()
    saved = "Objects\n\n" + text.upper().replace(",", "; ").replace("0.1", "0,1") + "\n;;;\n"
    (objects / "index.csv").write_text(saved, "utf-16", newline="\r\n")
    assert read_index(objects) == clean
    assert [entry.label for entry in clean] == ["banana", "cup", "book", "tin"]
    assert fetchable_classes(objects) == ["cup", "book", "banana"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        (HEADER, "lists no object"),
        (HEADER + "jug,jug,cup,1", "line 2: .*jug/model.obj is missing"),
        (HEADER + "mug,mug,cupp,1", "did you mean 'cup'"),
        (HEADER + "mug,mug,cup,heavy", "mass_kg"),
        (HEADER + "mug,mug,cup,1\nmug,mug,bowl,1", "listed twice"),
    ],
)
def test_a_bad_index_is_refused(objects, text, cause):
    (objects / "index.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_index(objects)


def test_an_object_in_millimetres_is_refused(tmp_path):
    write_obj(tmp_path / "model.obj", box_triangles((80, 80, 100)))
    with pytest.raises(InputError, match="in metres"):
        load_shape(tmp_path)


def test_an_object_is_seen_with_its_texture_and_holds_only_what_its_shape_does(tmp_path):
    wedge_m = box_triangles((0.2, 0.1, 0.1), (0, 0, 0.05))
    wedge_m[..., 0] = np.where(wedge_m[..., 2] > 0, wedge_m[..., 0] / 10, wedge_m[..., 0])
    write_obj(tmp_path / "model.obj", wedge_m, "lime")
    item = Item(label="wedge", folder=tmp_path, x_m=2, y_m=2, z_m=1)
    world = World(load_scenario("one-room").build_ward().model_copy(update={"items": [item]}))
    inside = world.things[0].contains(np.array([(2.08, 2, 1.01), (2.08, 2, 1.09), (2, 2, 1.09)]))
    assert inside.tolist() == [True, False, True]
    renderer, lens = Renderer(world), Intrinsics(64, 48, 200, 200, 32, 24)
    for x_m in (1.5, 0.2):
        eye = transform((x_m, 2, 1.05), FORWARD_FROM_OPTICAL)
        red, green, blue = renderer.colour(eye, lens)[24, 32]
        assert green > 80 > max(red, blue)
    renderer.close()


@pytest.mark.parametrize("seed", range(1, 6))
def test_real_conditions_keep_the_walls_and_furniture_and_ideal_ones_the_items_too(seed, objects):
    plain, changed = generate_ward(seed), {"items", "clutter", "spare_places_m"}
    assert Scenario(ward_seed=seed, conditions="ideal").build_ward() == plain
    for folder in (None, objects):
        ward = Scenario(ward_seed=seed, objects=folder).build_ward()
        assert ward.model_dump(exclude=changed) == plain.model_dump(exclude=changed)
        assert len(ward.items) + len(ward.clutter) > 2 * len(plain.items)


def test_things_stand_on_their_tops_side_by_side_and_at_the_back_but_never_overlap(objects):
    gaps_m, insets_m = [], []
    for seed in range(1, 5):
        ward = Scenario(ward_seed=seed, objects=objects, stock=3).build_ward()
        assert [item.label for item in ward.items].count("cup") == 3
        outlines_m = []
        for item in ward.items:
            size_m = load_shape(item.folder).size_m[:2]
            corners_m = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * size_m / 2
            outlines_m.append(item.pose.to_world(corners_m).astype(np.float32))
            (under,) = (p for p in ward.furniture if distance_to(p, outlines_m[-1]).max() < 0)
            assert item.z_m == under.height_m
            insets_m.append(under.depth_m / 2 - under.pose.to_local(item.pose.xy)[0])
        for one, other in itertools.permutations(outlines_m, 2):
            assert cv2.intersectConvexConvex(one, other)[0] == 0
            gaps_m += [-cv2.pointPolygonTest(one, corner.tolist(), True) for corner in other]
    assert 0.039 < min(gaps_m) < 0.06
    assert max(insets_m) > 0.4


def test_a_ward_that_is_written_out_keeps_its_places(objects):
    scenario = load_scenario("one-room")
    assert scenario.build_ward() == scenario.ward
    cup, apple = scenario.model_copy(update={"objects": objects}).build_ward().items
    assert (cup.folder.name, cup.pose) == ("mug", scenario.ward.items[0].pose)
    assert apple == scenario.ward.items[1]


@pytest.mark.parametrize("kind", ["carton", "dish", "lamp"])
def test_clutter_is_solid_even_to_closed_jaws(kind):
    ward = load_scenario("one-room").build_ward()
    piece = Clutter(kind=kind, x_m=3, y_m=1, z_m=1)
    twin = Twin(ward.model_copy(update={"clutter": [piece]}), Referee([]), Sensors())
    twin.renderer.close()
    pass_time(twin, 0.1)
    assert twin.referee.collisions == []
    twin.world.put("robot/palm", transform((2.79, 1, 1.062)))
    twin.referee.watch(1, twin.world.contacts(), None, False, ward.start.pose, np.zeros((1, 2)))
    assert twin.referee.collisions == ["robot/palm hit clutter/0 at 1.0 s"]


def test_the_porter_moves_an_object_to_a_free_place_on_another_top(objects):
    twin = Twin(Scenario(objects=objects).build_ward(), Referee([]), Sensors())
    twin.renderer.close()
    (cup,) = (thing for thing in twin.world.things if thing.label == "cup")
    before_m = cup.centre_m
    ItemMover(twin).move("cup")
    assert math.dist(before_m, cup.centre_m) > 1
    assert twin.world.height_below_m(cup.centre_m) == pytest.approx(cup.world_from_item[2, 3])
    assert all(c.depth_m < 0.002 for c in twin.world.contacts() if cup.name in (c.first, c.second))


def test_every_public_object_loads_with_a_texture():
    for entry in read_index(public_data("objects")):
        shape = load_shape(entry.folder)
        assert all(patch.texture is not None for patch in shape.drawing.patches)
        assert shape.size_m[0] > shape.size_m[1] - 1e-6
