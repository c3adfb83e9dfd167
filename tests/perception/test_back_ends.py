import numpy as np
import pytest
from support.tabletop import Tabletop
from support.with_torch import both_checks, needs_ultralytics

from spot_fetch.training.isolation import in_own_process


@needs_ultralytics
def test_ultralytics_and_onnx_runtime_give_the_same_boxes(tmp_path):
    with Tabletop([("bottle", -0.2, ""), ("teddy bear", 0.2, "")]) as table:
        rgb = table.shot().image
    (found, refusals), (yolo26, lazy) = in_own_process(both_checks, tmp_path, np.rot90(rgb), -1)

    for form, boxes in found.items():
        assert sorted(box.label for box in boxes) == ["bottle", "teddy bear"], form
        for box in boxes:
            (same,) = [other for other in found["weights"] if other.label == box.label]
            assert box.corners_px == pytest.approx(same.corners_px, abs=6), form
    assert all(refusal.startswith("InputError") for refusal in refusals)
    assert "blind to real people" in refusals[0]
    assert (len(yolo26[0]), lazy) == (5, True)
    assert yolo26[1][:5, :4].clip(0, 128) == pytest.approx(yolo26[0][:, :4], abs=0.1)
    assert yolo26[1][:5, 4:] == pytest.approx(yolo26[0][:, 4:], rel=0.01)
