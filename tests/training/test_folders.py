import numpy as np
import pytest
import yaml
from PIL import Image

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError
from spot_fetch.training.folders import read_folder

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
