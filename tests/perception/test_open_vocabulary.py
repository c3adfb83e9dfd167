from support.with_torch import needs_ultralytics, untrained_open_models

from spot_fetch.training.isolation import in_own_process


@needs_ultralytics
def test_untrained_open_vocabulary_and_segmentation_weights_load(tmp_path):
    prompted = ["person", "cup", "gloves"]
    assert in_own_process(untrained_open_models, tmp_path) == {
        "yolov8n-worldv2": (prompted, 6),
        "yoloe-11n-seg": (prompted, 6),
        "yolo11n-seg": (["0", "1", "2", "3"], 6),
        "exported": (80, 6),
    }
