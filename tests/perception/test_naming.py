"""Candidates in the memory, and how views name them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from support.data import public_data

from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import WIDE_MARGIN, Detector
from spot_fetch.perception.labels import outline_fit, size_fit
from spot_fetch.perception.object_memory import MemorySettings, ObjectMemory
from spot_fetch.perception.shape import squareness

CUP_M, JUG_M, BOOK_M = (0.09, 0.08, 0.1), (0.17, 0.15, 0.26), (0.2, 0.13, 0.03)


def candidate(size_m, votes=None, step=0, y_m=0.0, range_m=0.8):
    eye_m = np.array([1 - range_m, 0.15 * step, 0.8])
    place_m, size_m = np.array([1, y_m, 0.8]), np.array(size_m)
    return Detection("", place_m, size_m, 0, eye_m, score=0, by_shape=True, votes=votes)


def after(size_m, all_votes, moving=True):
    memory = ObjectMemory(MemorySettings())
    for step, votes in enumerate(all_votes):
        memory.add([candidate(size_m, votes, step * moving)])
    return memory


@pytest.mark.parametrize(
    ("size_m", "votes", "names"),
    [
        (BOOK_M, [{"book": 0.15}, {"book": 0.1}, {"book": 0.2, "sandwich": 0.02}], ["book"]),
        (CUP_M, [{"cup": 0.5}, {"bowl": 0.3}, {"cup": 0.6}, {"cup": 0.4}], ["cup"]),
        (CUP_M, [{"cup": 0.3, "orange": 0.3}] * 3, []),
        (CUP_M, [{"cup": 0.9}], []),
        (JUG_M, [{"cup": 0.5}] * 3, []),
        (BOOK_M, [{}] * 3, []),
    ],
)
def test_views_that_agree_with_each_other_and_the_size_give_a_name(size_m, votes, names):
    assert [seen.label for seen in after(size_m, votes).known(0)] == names


def test_a_camera_that_has_not_moved_votes_once():
    memory = after(CUP_M, [{"cup": 0.9}] * 5, moving=False)
    assert (memory.known(0), memory.candidates()[0].close_views) == ([], 1)
    assert memory.votes_had([candidate(CUP_M, step=0)]) == [np.inf]
    assert memory.votes_had([candidate(CUP_M, step=1), candidate(CUP_M, y_m=2)]) == [1, 0]


def test_later_views_take_a_wrong_name_away_again():
    assert after(CUP_M, [{"cup": 0.4}] * 2).known(0)[0].label == "cup"
    later = after(CUP_M, [{"cup": 0.4}] * 2 + [{"orange": 0.9}] * 4)
    assert [seen.label for seen in later.known(0)] == ["orange"]


def test_an_unnamed_thing_is_kept_for_good_but_a_single_glimpse_is_not():
    memory = after(CUP_M, [None, None])
    memory.add([candidate(CUP_M, y_m=2)])
    assert memory.known(1e6) == []
    (kept,) = memory.candidates()
    assert (kept.label, kept.position_m[1]) == ("", 0)
    memory.restore([kept])
    assert (memory.known(1e6), len(memory.candidates())) == ([], 1)


def test_neighbours_keep_their_own_names_when_the_map_has_shifted_by_their_spacing():
    memory = ObjectMemory(MemorySettings())
    for step, shift_m in enumerate((0, 0, 0.13, 0.13)):
        cup = candidate(CUP_M, {"cup": 0.5}, step, shift_m)
        memory.add([cup, candidate((0.07, 0.07, 0.22), {"bottle": 0.5}, step, shift_m + 0.13)])
    assert sorted((s.label, s.size_m[2]) for s in memory.known(0)) == [
        ("bottle", 0.22),
        ("cup", 0.1),
    ]


def test_a_weak_lead_is_no_name_until_it_is_recalled():
    memory = after(BOOK_M, [{"book": 0.03}] * 3)
    assert (memory.known(0), memory.candidates()[0].label) == ([], "book")
    memory.recall("book")
    memory.add([candidate(BOOK_M, {"book": 0.02}, 4)])
    assert [seen.label for seen in memory.known(0)] == ["book"]


def test_a_size_fits_however_the_thing_lies_and_any_size_fits_an_unknown_label():
    assert size_fit("bottle", np.array([0.22, 0.07, 0.07])) == 1
    assert size_fit("cup", np.array([0.04, 0.04, 0.04])) == 1  # a medicine cup
    assert size_fit("remote", np.array(BOOK_M)) < 0.01
    assert size_fit("gloves", np.array(JUG_M)) == 1


def test_a_carton_is_no_cup_and_a_dish_no_book():
    box_m = np.random.default_rng(0).uniform(-0.05, 0.05, (600, 3))
    square, disc = squareness(box_m), squareness(box_m[np.hypot(*box_m[:, :2].T) < 0.05])
    assert outline_fit("cup", disc) == outline_fit("book", square) == 1
    assert max(outline_fit("cup", square), outline_fit("book", disc)) < 0.2
    assert outline_fit("gloves", square) == outline_fit("cup", np.nan) == 1


@pytest.mark.parametrize("model", ["yolo11n_int8", "yolox_nano"])
def test_cut_outs_of_real_cups_and_bottles_are_classified_the_same_way_up_or_sideways(model):
    folder, detector = public_data("coco"), Detector(public_data(f"models/{model}.onnx"))
    names, hits = (folder / "classes.txt").read_text().splitlines(), []
    for labels in sorted((folder / "labels/val2017").glob("*.txt")):
        rgb = cv2.imread(str(folder / f"images/val2017/{labels.stem}.jpg"))[..., ::-1].copy()
        for kind, *box in np.loadtxt(labels, ndmin=2):
            middle_px, size_px = np.reshape(box, (2, 2)) * rgb.shape[1::-1]
            if names[int(kind)] in ("cup", "bottle") and size_px.min() > 35 and len(hits) < 20:
                x0, y0, x1, y1 = corners_px = np.hstack(
                    [middle_px - size_px / 2, middle_px + size_px / 2]
                )
                (votes,) = detector.classify(rgb, [corners_px], 0, [WIDE_MARGIN])
                sideways_px = np.array([len(rgb) - y1, x0, len(rgb) - y0, x1])
                (again,) = detector.classify(
                    np.rot90(rgb, -1).copy(), [sideways_px], 1, [WIDE_MARGIN]
                )
                assert again == pytest.approx(votes, abs=0.02)
                hits.append(max(votes, key=votes.get, default="") == names[int(kind)])
    assert len(hits) == 20
    assert np.mean(hits) >= 0.6  # of 25 labels


@pytest.mark.parametrize(("cup", "names"), [(0.85, ["cup"]), (0.2, ["apple"])])
def test_the_boxes_of_whole_images_decide_only_a_near_tie(cup, names):
    memory = ObjectMemory(MemorySettings())
    for step in range(4):
        seen = candidate(CUP_M, {"cup": cup, "apple": 0.95}, step)
        memory.add([replace(seen, label="cup", score=cup)])
    assert [seen.label for seen in memory.known(0)] == names


def test_one_near_view_does_not_rename_a_thing_but_two_do():
    def after_apples(count):
        memory = ObjectMemory(MemorySettings())
        for step in range(2):
            memory.add([candidate(CUP_M, {"cup": 0.9, "apple": 0.1}, step, range_m=1.7)])
        for step in range(count):
            memory.add([candidate(CUP_M, {"apple": 0.9}, step)])
        return [seen.label for seen in memory.known(0)]

    assert (after_apples(1), after_apples(2)) == (["cup"], ["apple"])
