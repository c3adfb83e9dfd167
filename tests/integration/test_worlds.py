"""A whole run in an SDF world, with a COCO model, scanned objects and the robot's own settings."""

from support.data import public_data
from support.sim import sim
from support.worlds import CLINIC

OBJECTS = {"gso_mug_yellow": "cup", "ycb_cracker_box": "", "ycb_orange": "orange"}


def test_a_scanned_mug_is_found_by_shape_named_and_brought_to_a_textured_person(tmp_path):
    for name in OBJECTS:
        (tmp_path / name).symlink_to(public_data(f"objects/{name}").resolve())
    rows = [f"{name},{name},{kind}" for name, kind in OBJECTS.items()]
    (tmp_path / "index.csv").write_text("\n".join(["folder,name,coco_class", *rows]))
    (tmp_path / "a.yaml").write_text("walkers: 0\noperator: false\n")
    report = sim(
        tmp_path,
        "a.yaml",
        f"--world={CLINIC}",
        "--known-map",
        f"--objects={tmp_path}",
        f"--people={public_data('worlds/pal_people/models').resolve()}",
        f"--model={public_data('models/yolo11n_int8.onnx').resolve()}",
        conditions="real",
    )
    assert (report["problems"], report["autonomous"], report["resets"]) == ([], 1, 0)
    assert (report["delivered_objects"], report["conditions"]) == (["gso_mug_yellow"], "real")
    assert "SEARCH" in report["states"]
