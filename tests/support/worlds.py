"""Small SDF worlds, meshes and folders of objects, written on the spot."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import ConvexHull

CLINIC = Path(__file__).parents[1] / "worlds" / "clinic.world"


def words(numbers):
    return " ".join(map(str, numbers))


def box_triangles(size_m, centre_m=(0, 0, 0)):
    corners = np.mgrid[-0.5:0.5:2j, -0.5:0.5:2j, -0.5:0.5:2j].reshape(3, -1).T
    faces = corners[ConvexHull(corners).simplices]
    inward = np.linalg.det(faces) < 0
    faces[inward] = faces[inward, ::-1]
    return faces * size_m + centre_m


def write_obj(path, triangles_m, colour=None):
    """With a texture of one colour, if that is given."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"v {words(corner)}" for corner in np.reshape(triangles_m, (-1, 3))] + ["vt 0.5 0.5"]
    if colour:
        Image.new("RGB", (4, 4), colour).save(path.with_name("skin.png"))
        path.with_suffix(".mtl").write_text("newmtl skin\nmap_Kd skin.png\n")
        lines += [f"mtllib {path.stem}.mtl", "usemtl skin"]
    lines += [f"f {n + 1}/1 {n + 2}/1 {n + 3}/1" for n in range(0, 3 * len(triangles_m), 3)]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_objects(folder, **rows):
    """Each is a box, given as its COCO class and its size."""
    for name, (_, size_m) in rows.items():
        write_obj(folder / name / "model.obj", box_triangles(size_m), "red")
    lines = [f"{name},{name},{kind},0.1" for name, (kind, _) in rows.items()]
    (folder / "index.csv").write_text("\n".join(["folder,name,coco_class,mass_kg", *lines]))
    return folder


def box(size_m):
    return f"<box><size>{words(size_m)}</size></box>"


def mesh(uri):
    return f"<mesh><uri>{uri}</uri></mesh>"


def model(name, geometry, at_m=(0, 0, 0)):
    visual = f"<visual name='v'><geometry>{geometry}</geometry></visual>"
    pose = f"<pose>{words(at_m)} 0 0 0</pose>"
    return f"<model name='{name}'>{pose}<link name='l'>{visual}</link></model>"


def write_world(path, content):
    path.write_text(f"<sdf version='1.6'><world name='w'>{content}</world></sdf>")
    return path


def write_clinic(folder, more):
    """The clinic, with more in it."""
    text = CLINIC.read_text().replace("model://table", f"file://{CLINIC.parent}/models/table")
    (folder / "a.world").write_text(text.replace("</world>", f"{more}</world>"))
    return folder / "a.world"
