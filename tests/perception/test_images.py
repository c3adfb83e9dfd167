import json

import numpy as np
import pytest
from PIL import Image

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError
from spot_fetch.perception.detector import Box, Detector
from spot_fetch.perception.images import open_image, read_image, read_reduced

RAMP = np.linspace(0, 1, 64)[None]


@pytest.mark.parametrize(
    ("name", "white", "kind"),
    [
        ("a.pgm", 65535, np.uint16),
        ("a.png", 65535, np.uint16),
        ("a.png", 4095, np.uint16),
        ("a.tif", 65535, np.int32),
        ("a.tif", 1, np.float32),
    ],
)
def test_a_ramp_of_more_than_8_bits_stays_a_ramp(tmp_path, name, white, kind):
    Image.fromarray((RAMP * white).astype(kind)).save(tmp_path / name)
    assert read_image(tmp_path / name)[..., 1] == pytest.approx(255 * RAMP, abs=1)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp"])
def test_a_reduced_picture_is_upright_and_knows_its_whole_size(tmp_path, name):
    (exif := Image.Exif())[274] = 6
    Image.fromarray(np.uint8(255 * RAMP.repeat(32, 0))).save(tmp_path / name, exif=exif)
    rgb, size_px = read_reduced(tmp_path / name, 16)
    assert (rgb.shape, size_px) == ((16, 8, 3), (32, 64))
    assert rgb[:, 4, 0] == pytest.approx(np.linspace(6, 249, 16), abs=6)


def test_boxes_on_a_phones_photo_are_in_its_own_pixels(tmp_path, capsys, monkeypatch):
    def bright(_self, rgb, *_):
        rows, columns = np.nonzero(rgb[..., 0] > 128)
        return [Box("cup", 1, np.array([columns[0], rows[0], columns[-1], rows[-1]]))]

    monkeypatch.setattr(Detector, "detect", bright)
    (photo := Image.new("L", (8192, 6144))).paste(255, box := (6000, 4000, 6400, 4800))
    photo.save(tmp_path / "a.jpg")
    assert main(["detect", "--json", str(tmp_path / "a.jpg")]) == 0
    assert json.loads(capsys.readouterr().out)["detections"][0]["box"] == pytest.approx(box, abs=3)


def test_200_million_pixels_are_within_the_limit(tmp_path):
    (tmp_path / "a").write_bytes(b"P5 16320 12240 255 ")
    with open_image(tmp_path / "a") as image:
        assert image.size == (16320, 12240)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"P5 30000 30000 255 ", "limit"), (b"\0\0\0\x18ftypheic" + bytes(40), "HEIF")],
)
def test_what_cannot_be_read_is_refused_by_its_cause(tmp_path, content, cause):
    (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_image(tmp_path / "a.jpg")
