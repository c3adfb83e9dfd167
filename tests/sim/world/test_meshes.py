import struct

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import ConvexHull, KDTree
from support.worlds import box_triangles, words, write_obj

from spot_fetch.errors import InputError, InputWarning
from spot_fetch_sim.world.meshes import cache
from spot_fetch_sim.world.meshes.parts import Part, area_vectors_m2, points_on, unit
from spot_fetch_sim.world.meshes.readers import read_mesh
from spot_fetch_sim.world.meshes.sources import Sources
from spot_fetch_sim.world.meshes.thinning import thinned, two_sided, with_short_edges
from spot_fetch_sim.world.objects import load_shape

COLLADA = """<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.01"/></asset>
<library_images><image id="i"><init_from>C:\\art\\SKIN.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
<newparam sid="s"><surface type="2D"><init_from>i</init_from></surface></newparam>
<newparam sid="t"><sampler2D><source>s</source></sampler2D></newparam>
<technique sid="c"><phong><diffuse><texture texture="t" texcoord="uv"/></diffuse></phong>
</technique></profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="p">
<float_array id="a" count="{numbers}">{points}</float_array>
<technique_common><accessor source="#a" count="{corners}" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles material="m"><input semantic="VERTEX" source="#v" offset="0"/><p>{order}</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node id="n"><translate>0 0 100</translate>
<instance_geometry url="#g"><bind_material><technique_common>
<instance_material symbol="m" target="#m"/></technique_common></bind_material></instance_geometry>
</node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def plain(triangles_m):
    return Part(triangles_m, np.zeros((len(triangles_m), 3, 2)))


@pytest.mark.parametrize("seed", range(3))
def test_every_format_gives_the_triangles_that_were_written(tmp_path, seed):
    triangles_m = np.random.default_rng(seed).normal(size=(9, 3, 3))
    write_obj(tmp_path / "a.obj", triangles_m, "blue")
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *t.ravel(), 0) for t in triangles_m)
    (tmp_path / "a.STL").write_bytes(b"solid".ljust(80) + struct.pack("<I", 9) + facets)
    lines = [f"vertex {words(corner)}" for corner in triangles_m.reshape(-1, 3)]
    (tmp_path / "b.stl").write_text("\r\n".join(["solid a", *lines]), "utf-16")
    points = words(((triangles_m - (0, 0, 1)) * 100).ravel())
    text = COLLADA.format(numbers=81, corners=27, points=points, order=words(range(27)))
    (tmp_path / "a.dae").write_text(text, "utf-8-sig")
    for name in ("a.obj", "a.STL", "b.stl", "a.dae"):
        (part,) = read_mesh(tmp_path / name, Sources())
        assert part.triangles_m == pytest.approx(triangles_m, abs=1e-5)
        assert "stl" in name.lower() or part.texture[0, 0].tolist() == [0, 0, 255]


def test_an_obj_may_have_polygons_and_count_backwards(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf -4//1 -3//1 -2//1 -1//1")
    (part,) = read_mesh(tmp_path / "a.obj", Sources())
    assert area_vectors_m2(part.triangles_m).sum(axis=0) == pytest.approx((0, 0, 2))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", ""),
        ("a.obj", "v 0 0 0\nf 1 2 3"),
        ("a.obj", "v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3"),
        ("a.obj", "v 0 0\nv 1 0\nv 0 1\nf 1 2 3"),
        ("a.stl", "solid\nvertex 1 2 3"),
        ("a.dae", "<COLLADA>"),
        ("a.dae", '<!DOCTYPE a [<!ENTITY b "c">]><COLLADA/>'),
        ("a.fbx", "mesh"),
    ],
)
def test_a_bad_mesh_is_refused_by_name(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        read_mesh(tmp_path / name, Sources())


def test_thinning_keeps_the_shape_and_the_place_of_the_texture():
    points_m = unit(np.random.default_rng(0).normal(size=(4000, 3))) * 0.1
    triangles_m = points_m[ConvexHull(points_m).simplices]
    inward = np.linalg.det(triangles_m) < 0
    triangles_m[inward] = triangles_m[inward, ::-1]
    chart = 5 * (triangles_m[:, :1, 2:] > 0)  # two halves, with a seam between them
    (thin,) = thinned([Part(triangles_m, triangles_m[..., :2] + chart)], 0.02)
    assert len(thin.uv) < len(triangles_m) / 4
    assert np.linalg.norm(thin.triangles_m, axis=2) == pytest.approx(0.1, abs=0.002)
    off_m = thin.uv - thin.triangles_m[..., :2]
    assert np.abs(off_m - 5 * (off_m[:, :1] > 2)).max() < 0.02


def test_a_pole_that_is_thinner_than_a_cell_survives_thinning():
    pole = with_short_edges(plain(box_triangles((0.02, 0.02, 1), (0.05, 0.05, 0))), 0.03)
    (thin,) = thinned([pole], 0.1)
    assert np.linalg.norm(area_vectors_m2(thin.triangles_m), axis=1).sum() > 0.04


def test_only_sheets_and_shells_that_are_inside_out_get_a_back():
    closed_m = box_triangles((1, 1, 1))
    meshes_m = closed_m, closed_m[:1], closed_m[:, ::-1], np.vstack([closed_m, closed_m[:, ::-1]])
    assert [len(two_sided([plain(each)])[0].uv) for each in meshes_m] == [12, 2, 24, 24]


@pytest.mark.parametrize("seed", range(5))
def test_points_cover_a_triangle(seed):
    rng = np.random.default_rng(seed)
    triangle_m = rng.normal(size=(3, 3)) * rng.uniform(0.01, 1, 3)
    probes_m = rng.dirichlet(np.ones(3), 500) @ triangle_m
    assert KDTree(points_on(triangle_m[None], 0.05)).query(probes_m)[0].max() < 0.05


def test_the_cache_serves_until_a_source_or_its_version_changes(tmp_path, monkeypatch):
    made = []

    def make(sources):
        sources.paths.append(tmp_path / "source")
        made.append(1)
        return {"count": np.array(len(made))}

    def count():
        return int(cache.cached("key", make)["count"])

    assert (count(), count()) == (1, 1)
    (tmp_path / "source").write_text("new")
    assert (count(), count()) == (2, 2)
    (entry,) = cache.cache_folder().iterdir()
    entry.write_bytes(entry.read_bytes()[:100])
    assert (count(), count()) == (3, 3)
    monkeypatch.setattr(cache, "VERSION", cache.VERSION + 1)
    assert count() == 4


def test_a_missing_texture_is_a_warning_each_time_until_it_is_there(tmp_path):
    write_obj(tmp_path / "model.obj", box_triangles((0.1, 0.1, 0.1)), "red")
    (tmp_path / "skin.png").unlink()
    for _ in range(2):
        with pytest.warns(InputWarning, match="skin.png"):
            assert load_shape(tmp_path).drawing.patches[0].texture is None
    Image.new("RGB", (2, 2)).save(tmp_path / "skin.png")
    assert load_shape(tmp_path).drawing.patches[0].texture is not None
