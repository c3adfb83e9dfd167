from collections import Counter

import numpy as np
import pytest
import yaml
from PIL import Image, ImageOps

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError, InputWarning
from spot_fetch.training.folders import read_folder, yolo_boxes

VOC = """<?xml version="1.0" encoding="{encoding}"?>
<annotation><object><name>Cup</name>
<bndbox><xmin>21</xmin><ymin>11</ymin><xmax>60</xmax><ymax>30</ymax></bndbox></object></annotation>
"""
LINE = "0 0.40000 0.40000 0.40000 0.40000\n"  # the same box, in a picture of 100 x 50


def fill(folder, pictures, labels, text, encoding="utf-8", numbers=range(10)):
    for number in numbers:
        picture, label = (folder / name.format(number) for name in (pictures, labels))
        for path in (picture, label):
            path.parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (100, 50)).save(picture)
        label.write_text(text, encoding, newline="\r\n")


def written(folder, out):
    index = yaml.safe_load(read_folder(folder).write(out / "data.yaml").read_text())
    lines = [[path.read_text() for path in out.glob(f"labels/{s}/*")] for s in ("train", "val")]
    return index["names"], *lines


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("pictures", "labels", "text"),
    [
        ("{}.JPG", "{}.txt", "0 0.4 0.4 0.4 0.4\n\n"),
        ("images/{}.png", "labels/{}.txt", "0 0.2 0.2 0.6 0.3 0.5 0.6"),  # an outline
        ("JPEGImages/{}.jpg", "Annotations/{}.xml", VOC),
        ("{}.png", "{}.XML", VOC),
    ],
)
def test_each_layout_and_encoding_gives_the_same_boxes(tmp_path, pictures, labels, text, encoding):
    fill(tmp_path / "in", pictures, labels, text.format(encoding=encoding[:6].strip("-")), encoding)
    (tmp_path / "in/classes.txt").write_text("Cup\n", encoding)
    assert written(tmp_path / "in", tmp_path / "out") == (["cup"], [LINE] * 8, [LINE] * 2)


@pytest.mark.parametrize("layout", ["{kind}/{split}/{{}}", "{split}/{kind}/{{}}"])
def test_a_folders_own_split_is_kept(tmp_path, layout):
    for split, numbers in (("train", range(4)), ("valid", range(3))):
        pictures, labels = (layout.format(kind=k, split=split) for k in ("images", "labels"))
        fill(tmp_path, pictures + ".png", labels + ".txt", LINE, numbers=numbers)
    (tmp_path / "data.yaml").write_text("names: {0: cup, 1: person}")
    found = read_folder(tmp_path)
    assert (found.names, len(found.train), len(found.held_out)) == (["cup", "person"], 4, 3)
    assert np.allclose(found.train[0].boxes, [(0, 0.2, 0.2, 0.6, 0.6)])


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("txt", "0 40 20 40 20", "line 1: expected a class"),
        ("txt", "0 0,4 0,4 0,4 0,4", "line 1: expected a class"),
        ("txt", "0 nan 0.4 0.4 0.4", "line 1: expected a class"),
        ("txt", LINE + "3 0.4 0.4 0.4 0.4", "line 2: no class 3"),
        ("txt", "", "have no boxes"),
        ("xml", "<annotation>", "not well-formed"),
        ("xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "DOCTYPE"),
        ("xml", VOC.format(encoding="utf-8").replace("60", "6"), "min below max"),
        ("json", "{}", "has 0 labelled pictures"),
    ],
)
def test_bad_labels_are_refused_with_their_cause(tmp_path, suffix, text, cause):
    fill(tmp_path, "{}.png", "{}." + suffix, text)
    (tmp_path / "classes.txt").write_text("cup")
    with pytest.raises(InputError, match=cause):
        read_folder(tmp_path)


def test_a_work_folder_with_other_files_is_left_alone(tmp_path):
    fill(tmp_path / "in", "{}.png", "{}.xml", VOC.format(encoding="utf-8"))
    with pytest.raises(InputError, match="holds something else"):
        read_folder(tmp_path / "in").write(tmp_path / "in/data.yaml")
    assert len(list((tmp_path / "in").iterdir())) == 20


def test_fine_tuning_needs_weights_to_start_from(tmp_path, capsys):
    assert main(["train", "--data", str(tmp_path)]) == 2
    assert "add --start" in capsys.readouterr().err


def voc(box, size=(0, 0), name="cup"):
    sides = zip(("xmin", "ymin", "xmax", "ymax"), np.add(box, (1, 1, 0, 0)), strict=True)
    return (
        f"<annotation><size><width>{size[0]}</width><height>{size[1]}</height></size><object>"
        f"<name>{name}</name><bndbox>{''.join(f'<{k}>{v}</{k}>' for k, v in sides)}</bndbox>"
        "</object></annotation>"
    )


def turned_photo(path, orientation, as_stored, scale=1):
    """A bright thing, labelled by a tool that heeds EXIF or by one that does not."""
    (exif := Image.Exif())[274] = orientation
    (photo := Image.new("L", (64, 48))).paste(255, (44, 4, 60, 14))
    photo.save(path, exif=exif)
    seen = photo if as_stored else ImageOps.exif_transpose(Image.open(path))
    box, size = np.multiply(seen.getbbox(), scale), np.multiply(seen.size, scale)
    path.with_suffix(".xml").write_text(voc(box, size))


def boxes_on_the_thing(folder):
    found = read_folder(folder)
    found.write(folder.parent / "out/data.yaml")
    for picture in folder.parent.glob("out/images/*/*"):
        label = folder.parent / "out/labels" / picture.parent.name / f"{picture.stem}.txt"
        bright = Image.open(picture).convert("L").point(lambda shade: shade > 128)
        expected = np.divide(bright.getbbox(), bright.size * 2)
        assert yolo_boxes(label, 1)[0, 1:] == pytest.approx(expected, abs=0.01)
    return len(found.train + found.held_out)


@pytest.mark.parametrize("scale", [1, 3])
@pytest.mark.parametrize("as_stored", [True, False])
def test_boxes_land_on_the_thing_however_exif_turns_the_photo(tmp_path, as_stored, scale):
    (tmp_path / "in").mkdir()
    for orientation in range(1, 9):
        turned_photo(tmp_path / f"in/{orientation}.png", orientation, as_stored, scale)
    assert boxes_on_the_thing(tmp_path / "in") == 8


def test_photos_whose_boxes_cannot_be_placed_for_sure_give_warnings(tmp_path):
    (tmp_path / "in").mkdir()
    for number in range(6):
        turned_photo(tmp_path / f"in/{number}.png", 3, False)
    Image.new("L", (48, 64)).save(tmp_path / "in/5.png")
    with pytest.warns(InputWarning) as said:
        assert boxes_on_the_thing(tmp_path / "in") == 5
    assert "5.png: turned since it was labelled" in str(said[0].message)
    assert "0.png and 4 more: EXIF turns" in str(said[1].message)


def names_of_boxes(folder):
    found = read_folder(folder)
    return Counter(found.names[int(k)] for e in found.train + found.held_out for k in e.boxes[:, 0])


def test_yolo_and_voc_labels_are_read_together_each_by_its_own_names(tmp_path):
    fill(tmp_path, "{}.png", "{}.xml", voc((20, 10, 60, 30), name="book"), numbers=range(2))
    fill(tmp_path, "{}.png", "{}.txt", LINE, numbers=range(1, 5))
    fill(tmp_path, "more/{}.png", "more/{}.txt", LINE, numbers=range(4))
    with pytest.raises(InputError, match="nothing names the classes"):
        read_folder(tmp_path)
    (tmp_path / "classes.txt").write_text("cup\nperson")
    (tmp_path / "more/classes.txt").write_text("person\ncup")
    assert names_of_boxes(tmp_path) == {"book": 2, "cup": 3, "person": 4}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("_darknet.labels", "cup"),
        ("cfg/ward.names", "cup"),
        ("labels.txt", "cup"),
        ("ward.yml", "train: .\nnames:\n  '0': cup\n  '1': no"),
    ],
)
def test_names_are_found_among_other_programs_files(tmp_path, name, text):
    fill(tmp_path, "{}.png", "{}.txt", LINE)
    (tmp_path / "cfg").mkdir()
    (tmp_path / name).write_text(text)
    (tmp_path / "environment.yml").write_text("a: &a !!python/tuple [1]\nb: *a")
    (tmp_path / "cfg/old.yaml").write_bytes(b"\xff\xd8\xff")
    (tmp_path / "0.xml").write_text("<metadata/>")
    (tmp_path / "1.xml").touch()
    assert names_of_boxes(tmp_path) == {"cup": 10}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("9.txt", "0 0.5 0.5 0 0.2"),
        ("9.xml", voc((29, 10, 30, 30))),
        ("9.xml", voc((200, 10, 230, 30))),
        ("9.xml", "<annotation><object><name>cup</name></object></annotation>"),
    ],
)
def test_an_empty_box_is_skipped_with_a_warning(tmp_path, name, text):
    fill(tmp_path, "{}.png", "{}.txt", LINE)
    (tmp_path / "classes.txt").write_text("cup")
    (tmp_path / name).write_text(text)
    with pytest.warns(InputWarning, match=f"{name}: empty boxes are skipped"):
        assert names_of_boxes(tmp_path) == {"cup": 9}
