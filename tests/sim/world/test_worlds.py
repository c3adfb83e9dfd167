import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from support.bench_twin import pass_time
from support.data import public_data
from support.worlds import (
    CLINIC,
    box,
    box_triangles,
    mesh,
    model,
    words,
    write_clinic,
    write_obj,
    write_world,
)

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, apply, rotation, transform
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.robot.sightlines import Sightlines
from spot_fetch_sim.scenario import Scenario
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.gazebo.figures import load_figures
from spot_fetch_sim.world.gazebo.fixtures import load_fixtures
from spot_fetch_sim.world.gazebo.layout import map_of_walls
from spot_fetch_sim.world.gazebo.models import names_a_person, read_models
from spot_fetch_sim.world.gazebo.scenery import load_scenery
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.solids import Convex

CUBE = box((1, 1, 1))


def bounds_m(path):
    return np.array([fixture.bounds_m for fixture in load_fixtures(read_models(path), path)])


def write_model(folder, content, name="model.sdf"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(f"<sdf version='1.6'>{content}</sdf>")


def person_m():
    """Boxes that face along y: a trunk, legs, and feet that point forwards."""
    parts = [((0.45, 0.2, 0.9), (0, 0, 1.25)), ((0.3, 0.12, 0.8), (0, 0, 0.4))]
    return np.vstack([box_triangles(*p) for p in [*parts, ((0.3, 0.26, 0.06), (0, 0.07, 0.03))]])


@pytest.mark.parametrize("seed", range(8))
def test_poses_and_scales_compose_through_includes_models_links_and_visuals(tmp_path, seed):
    rng = np.random.default_rng(seed)
    poses, triangles_m = rng.uniform(-3, 3, (6, 6)), rng.normal(size=(5, 3, 3))
    scale = rng.uniform(0.5, 2, 3) * rng.choice((-1, 1), 3)
    outer, include, inner, link, visual, replaced = (f"<pose>{words(p)}</pose>" for p in poses)
    write_obj(tmp_path / "models/thing/a.obj", triangles_m)
    shape = f"<mesh><uri>model://thing/a.obj</uri><scale>{words(scale)}</scale></mesh>"
    body = f"<link>{link}<visual>{visual}<geometry>{shape}</geometry></visual></link>"
    write_model(tmp_path / "models/thing", f"<model>{replaced}<model>{inner}{body}</model></model>")
    content = f"<model>{outer}<include><uri>model://thing</uri>{include}</include></model>"
    points_m = triangles_m.reshape(-1, 3) * scale
    for pose in poses[4::-1]:
        points_m = Rotation.from_euler("xyz", pose[3:]).apply(points_m) + pose[:3]
    expected_m = np.array([[points_m.min(axis=0), points_m.max(axis=0)]])
    assert bounds_m(write_world(tmp_path / "a.world", content)) == pytest.approx(
        expected_m, abs=1e-4
    )


@pytest.mark.parametrize(
    ("content", "middle_m", "size_m"),
    [
        (model("a", "<sphere><radius>2</radius></sphere>"), (0, 0, 0), (4, 4, 4)),
        (model("a", "<cylinder><radius>1</radius><length>3</length></cylinder>"), 0, (2, 2, 3)),
        (model("a", "<plane><normal>1 0 0</normal><size>2 3</size></plane>"), 0, (0, 2, 3)),
        (
            model("a", CUBE, (9, 9, 9))
            + "<state><model name='a'><pose>1 2 3 0 0 0</pose><scale>2 1 1</scale></model></state>",
            (1, 2, 3),
            (2, 1, 1),
        ),
        (
            model("a", CUBE) + "<state><model name='a'><pose>1 2 3 0 0 0</pose>"
            "<link name='l'><pose>4 5 6 0 0 0</pose></link></model></state>",
            (4, 5, 6),
            1,
        ),
        (
            "<frame name='f'><pose degrees='true'>1 0 0 0 0 90</pose></frame>"
            + model("a", box((2, 1, 1)), (3, 0, 0)).replace("<pose>", "<pose relative_to='f'>"),
            (1, 3, 0),
            (1, 2, 1),
        ),
    ],
)
def test_primitives_saved_states_and_frames(tmp_path, content, middle_m, size_m):
    ((low_m, high_m),) = bounds_m(write_world(tmp_path / "a.world", content))
    assert (low_m + high_m) / 2 == pytest.approx(middle_m, abs=1e-4)
    assert high_m - low_m == pytest.approx(size_m, abs=1e-4)


def test_a_model_is_found_on_the_path_by_its_config(tmp_path, monkeypatch):
    folder = tmp_path / "far/away/Desk"
    write_model(folder, model("desk", CUBE), "old.sdf")
    write_model(folder, model("desk", box((2, 2, 2))), "new.sdf")
    listed = "<sdf version='1.10'>new.sdf</sdf><sdf version='1.4'>old.sdf</sdf>"
    (folder / "model.config").write_text(f"<model>{listed}<description>R&D</description></model>")
    monkeypatch.setenv("GAZEBO_MODEL_PATH", f"{tmp_path}/nowhere:{folder.parent}")
    path = write_world(tmp_path / "a.world", "<include><uri>model://desk</uri></include>")
    assert bounds_m(path).max() == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_world_reads_alike_however_it_was_saved(tmp_path, encoding):
    path = write_clinic(tmp_path, "<!-- café -- bar --><gz:plugin gz:name='a'/>")
    path.write_text("\n" + path.read_text(), encoding, newline="\r\n")
    assert np.array_equal(bounds_m(path), bounds_m(CLINIC))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no model"),
        ("<model>", "line 1"),
        ("<include><uri>model://ground_plane</uri></include>", "only the ground"),
        ("<include><uri>model://piano</uri></include>", "model 'model://piano' is missing"),
        (model("a", mesh("meshes/piano.dae")), "mesh 'meshes/piano.dae' is missing"),
        ("<include><uri>model://loop</uri></include>", "includes itself"),
        ("<include><uri>model://many5</uri></include>", "limit of 10000"),
        ("<model>" * 2000 + "</model>" * 2000, "20 deep"),
        (model("a", CUBE, (0, "nan", 0)), "<pose>"),
        (model("a", box((1, 0, 1))), "size of zero"),
        (model("a", box((9000, 1, 1))), "limit is 200 m"),
        (model("a", CUBE) + model("b", CUBE, (300, 0, 0)), "limit is 200 m"),
        (model("a", CUBE, (9000, 0, 0)), "from its origin"),
        (model("a", CUBE).replace("<pose>", "<pose relative_to='a'>"), "relative to 'a'"),
        (model("a", CUBE), "no free floor"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_world_is_refused_with_its_cause(tmp_path, content, cause):
    write_model(tmp_path / "loop", "<model><include><uri>model://loop</uri></include></model>")
    write_model(tmp_path / "many0", model("a", CUBE))
    for level in range(5):
        includes = f"<include><uri>model://many{level}</uri></include>" * 30
        write_model(tmp_path / f"many{level + 1}", f"<model>{includes}</model>")
    with pytest.raises(InputError, match=cause):
        Scenario(world=write_world(tmp_path / "a.world", content)).build_ward()


def test_xml_entities_are_refused(tmp_path):
    (tmp_path / "a.world").write_text('<!DOCTYPE sdf [<!ENTITY a "aaaa">]><sdf>&a;</sdf>')
    with pytest.raises(InputError, match="entities"):
        read_models(tmp_path / "a.world")


@pytest.mark.parametrize("seed", range(4))
def test_a_triangle_meets_a_convex_shape_just_when_a_linear_programme_says_so(seed):
    rng = np.random.default_rng(seed)
    points_m = rng.normal(size=(10, 3))
    triangles_m = rng.normal(size=(40, 3, 3)) + rng.normal(size=(40, 1, 3))
    faces = ConvexHull(points_m).equations
    meets = [
        linprog(np.zeros(3), faces[:, :3] @ each.T, -faces[:, 3], np.ones((1, 3)), [1]).success
        for each in triangles_m
    ]
    assert 0 < sum(meets) < len(meets)
    assert (Convex(points_m).depths_m(triangles_m) > 0).tolist() == meets


def test_contact_follows_a_u_shaped_wall_and_the_underside_of_a_table(tmp_path):
    sides = [((1.6, 0.1, 2), (0, y_m, 1)) for y_m in (-0.4, 0.4)] + [((0.1, 0.9, 2), (-0.8, 0, 1))]
    write_obj(tmp_path / "u.obj", np.vstack([box_triangles(*side) for side in sides]))
    path = write_clinic(tmp_path, model("nook", mesh("u.obj"), (1, 3.9, 0)))
    world = World(Scenario(world=path).build_ward().model_copy(update={"items": []}))
    world.put_person(0, Pose(99, 99, 0))

    def depths_m(part, *at_m):
        world.put(part, transform(at_m))
        touching = (c for c in world.contacts() if c.first == part and "model/" in c.second)
        return {contact.second: round(contact.depth_m, 3) for contact in touching}

    assert depths_m("robot/hull", 1, 3.9, 0) == {}
    assert depths_m("robot/hull", 1, 4.02, 0) == {"model/nook": 0.02}
    assert depths_m("robot/palm", 6.5, 3.2, 0.6) == {}
    assert depths_m("robot/palm", 6.5, 3.2, 0.682) == {"model/table": 0.01}
    assert depths_m("robot/palm", 6.5, 3.2, 0.82) == {}
    below_m = [world.height_below_m(np.array([6.5, 3.2, z_m])) for z_m in (1, 0.6)]
    assert below_m == pytest.approx([0.75, 0])


def test_a_curtain_is_seen_from_both_sides(tmp_path):
    sheet = "<plane><normal>1 0 0</normal><size>1 2</size></plane>"
    path = write_clinic(tmp_path, model("curtain", sheet, (1, 3.9, 1)))
    renderer = Renderer(World(Scenario(world=path).build_ward()))
    for x_m, yaw_rad in ((0.5, 0), (1.5, math.pi)):
        eye = transform((x_m, 3.9, 1.9), rotation(yaw_rad=yaw_rad) @ FORWARD_FROM_OPTICAL)
        depth_m = renderer.depth_m(eye, Intrinsics(64, 48, 200, 200, 32, 24), 4)
        assert depth_m[24, 32] == pytest.approx(0.5, abs=0.01)
    renderer.close()


def test_only_what_is_behind_a_wall_is_left_undrawn(tmp_path):
    screen = model("wall", box((0.1, 3, 2.5)), (3, 1.5, 1.25))
    survey = load_scenery(write_clinic(tmp_path, screen)).survey
    centres_m = np.array([(2, 1, 1), (4.5, 1, 1), (4.5, 1, 1), (4, 4.2, 1)])
    sightlines, radii_m = Sightlines(survey.grid, survey.opaque, 40), np.array([0.1, 0.1, 2, 0.1])
    hidden = sightlines.hidden(np.array([1, 1, 0.5]), centres_m, radii_m)
    assert hidden.tolist() == [False, True, False, False]
    assert not sightlines.hidden(np.array([1, 1, 5]), centres_m, radii_m).any()


def test_the_known_map_has_the_walls_and_nothing_else():
    walls = map_of_walls(load_scenery(CLINIC))
    places_m = [(3, 0), (5, 0.5), (6.6, 3.2), (6, 0.3), (0.3, 0.3), (3, 2), (-0.2, 2)]
    assert walls.sample(places_m).tolist() == [100, 100, 0, 0, 0, 0, -1]


@pytest.mark.parametrize("seed", range(4))
def test_items_go_on_tables_but_not_on_seats_bins_or_what_is_shut_in(tmp_path, seed):
    seat = [((0.5, 0.5, 0.45), (0, 0, 0.225)), ((0.05, 0.5, 0.9), (-0.27, 0, 0.45))]
    write_obj(tmp_path / "seat.obj", np.vstack([box_triangles(*part) for part in seat]))
    more = model("a", mesh("seat.obj"), (0.4, 4, 0)) + model("b", box((1, 1, 0.7)), (3, -0.6, 0.35))
    ward = Scenario(world=write_clinic(tmp_path, more), ward_seed=seed).build_ward()
    assert len(ward.items) == 6
    for item in ward.items:
        assert item.x_m > 5.3 and round(item.z_m, 3) in (0.7, 0.75)
        assert math.dist(item.pose.xy, ward.requester.pose.xy) > 1.5


def test_the_floor_is_brought_to_zero(tmp_path):
    floor = model("floor", box((7, 4.5, 0.2)), (3.5, 2.25, 0.1))
    tops = load_scenery(write_clinic(tmp_path, floor)).survey.tops
    assert sorted(top.height_m for top in tops) == pytest.approx([0.5, 0.55])


def test_people_are_known_by_the_words_of_their_names():
    people = ["ElderLadyPatient", "PatientWheelChair", "person_standing", "Scrubs_3", "nurse"]
    things = ["nursesstation_01", "NurseStation", "visitor_chair_2", "kidney_dish", "Manifold"]
    assert [name for name in people + things if names_a_person(name)] == people
    assert names_a_person("Rebecca_2", ["rebecca"])


def test_a_worlds_people_are_people_to_the_referee_and_lend_their_meshes(tmp_path):
    write_obj(tmp_path / "body.obj", person_m())
    path = write_clinic(tmp_path, model("visitor_1", mesh("body.obj"), (5.8, 4.1, 0)))
    ward = Scenario(world=path, walkers=0).build_ward()
    body_m = person_m().reshape(-1, 3)[:, :2] + (5.8, 4.1)
    assert min(math.dist(item.pose.xy, at_m) for item in ward.items for at_m in body_m) > 1.5
    twin = Twin(ward, Referee([]), Sensors())
    twin.renderer.close()
    assert twin.world.figures[0] is ward.figures[0]
    twin.people[0].pose, twin.robot.base.pose = Pose(1, 1, 0), Pose(4.725, 4.1, 0)
    pass_time(twin, 0.1)
    assert twin.referee.min_person_distance_m == pytest.approx(0.3, abs=0.02)
    twin.robot.base.pose = Pose(5.04, 4.1, 0)
    pass_time(twin, 0.1)
    assert "robot/hull hit person/visitor_1" in twin.referee.collisions[0]


@pytest.mark.parametrize("yaw_rad", [0, 1, -2.5])
def test_a_figure_is_turned_to_face_forwards(tmp_path, yaw_rad):
    write_obj(tmp_path / "ann/body.obj", apply(Pose(2, 1, yaw_rad).matrix(-1), person_m()))
    write_model(tmp_path / "ann", model("ann", mesh("model://ann/body.obj")))
    (figure,) = load_figures(tmp_path)
    assert figure.points_m.min(axis=0) == pytest.approx((-0.1, -0.225, 0), abs=0.03)
    assert figure.points_m.max(axis=0) == pytest.approx((0.2, 0.225, 1.7), abs=0.03)


def test_the_public_people_stand_in_a_generated_ward():
    ward = Scenario(people=public_data("worlds/pal_people/models")).build_ward()
    assert len(ward.figures) == 3
    assert len(set(World(ward).figures)) == 2


@pytest.mark.parametrize("is_ramp", [True, False])
def test_spot_walks_up_a_ramp_but_meets_a_step_of_the_same_height(tmp_path, is_ramp):
    triangles_m = box_triangles((2.4, 1.5, 0.2), (0, 0, 0.1))
    triangles_m[(triangles_m[..., 0] < 0) & is_ramp, 2] = 0
    write_obj(tmp_path / "rise.obj", triangles_m)
    path = write_clinic(tmp_path, model("rise", mesh("rise.obj"), (3.2, 3.5, 0)))
    twin = Twin(Scenario(world=path, walkers=0).build_ward(), Referee([]), Sensors())
    twin.renderer.close()
    twin.people[0].pose, twin.robot.base.pose = Pose(1, 1, 0), Pose(1, 3.5, 0)
    twin.robot.stand()
    pass_time(twin, 1.5)
    pass_time(twin, 5.5, (0.5, 0, 0))
    assert (twin.robot.base.ground_m > 0.15, not twin.referee.collisions) == (is_ramp, is_ramp)


def test_a_stairwell_is_no_floor_on_the_plan_and_stepping_into_it_fails_the_run(tmp_path):
    slabs = [((14, 9, 0.1), (0, -0.5, -0.05)), ((6, 1, 0.1), (-4, 4.5, -0.05))]
    slabs += [((7, 1, 0.1), (3.5, 4.5, -0.05)), ((14, 1, 0.1), (0, 5.5, -0.05))]
    walls = [((0.1, 11, 2.5), (x_m, 0.5, 1.25)) for x_m in (-6.9, 6.9)]
    table = ((1, 1, 0.7), (3, -3, 0.35))
    parts = [model(f"m{n}", box(size), at) for n, (size, at) in enumerate([*slabs, *walls, table])]
    ward = Scenario(world=write_world(tmp_path / "a.world", "".join(parts)), walkers=0).build_ward()
    assert (map_of_walls(ward.scenery).sample([(-0.5, 4.5), (-0.5, 3)]) == 0).tolist() == [
        False,
        True,
    ]
    twin = Twin(ward, Referee([]), Sensors())
    twin.renderer.close()
    for y_m, mishaps in ((3.0, 0), (4.2, 1)):
        twin.robot.base.pose, twin.robot.base.twist = Pose(-0.5, y_m, 0), np.array([0.3, 0, 0])
        twin.step()
        assert len(twin.referee.mishaps) == mishaps
