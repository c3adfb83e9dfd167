import cv2
import numpy as np
import yaml

from spot_fetch_sim.dataset import CLASSES, SIDE_PX, render_dataset


def test_the_data_set_has_the_yolo_layout_and_boxes_of_every_class(tmp_path):
    index = yaml.safe_load(render_dataset(tmp_path, 100).read_text())
    assert index["names"] == list(CLASSES)
    assert len(list((tmp_path / index["train"]).iterdir())) == 100
    assert cv2.imread(str(tmp_path / index["val"] / "0.jpg")).shape == (SIDE_PX, SIDE_PX, 3)
    lines = "".join(path.read_text() for path in (tmp_path / "labels/train").iterdir())
    rows = np.array(lines.split(), float).reshape(-1, 5)
    assert set(rows[:, 0]) == set(range(len(CLASSES)))
    assert np.all(np.abs(rows[:, 1:3] - 0.5) + rows[:, 3:] / 2 <= 0.5001)
