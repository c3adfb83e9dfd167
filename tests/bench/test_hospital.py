"""The plans and the rows of `hospital` and `real_time`, with no run."""

from collections import Counter
from pathlib import Path

import pytest

from spot_fetch.errors import InputError
from spot_fetch_bench import hospital, read_table, real_time
from spot_fetch_bench.datasets.objects import CLASSES, split_objects
from spot_fetch_bench.hospital import draw_requests, hospital_rows
from spot_fetch_bench.real_time import real_time_rows


def report(delivered=10, failed=0, spoken=True, **changes):
    job = {"item": "cup", "reason": "", "reason_spoken": False, "started_s": 1, "ended_s": 61}
    failure = job | {"outcome": "failed", "reason": "I found no cup", "reason_spoken": spoken}
    return {
        "requested": 10,
        "delivered": delivered,
        "autonomous": delivered,
        "jobs": [job | {"outcome": "delivered"}] * delivered + [failure] * failed,
        "delivered_classes": ["cup"] * delivered,
        "contacts": 0,
        "refused": [],
        "resets": 0,
        "stops": [],
        "mishaps": [],
        "unwanted": 0,
        "timed_out": False,
        "halt_reason": "",
        "max_pose_error_m": 0.1,
        "real_time_factor": 1.0,
    } | changes


def missed(rows):
    return {row["name"]: row["value"] for row in rows if not row["met"]}


def values(rows):
    return {row["name"]: row["value"] for row in rows}


def test_34_of_40_meet_the_target_and_the_held_out_objects_are_also_shown_apart():
    rows = hospital_rows([report(), report(refused=["shoe", "jug"]), report(9, 1)], [report(5, 5)])
    assert missed(rows) == {}
    assert {
        "delivered with nobody's help, of 40": 34,
        "development objects: delivered with nobody's help, of 30": 29,
        "held-out objects: delivered with nobody's help, of 10": 5,
        "failed: I found no cup": 6,
        "wrong items brought and refused": 2,
        "median time of 40 jobs (s)": 60,
    }.items() <= values(rows).items()


@pytest.mark.parametrize(
    ("last", "miss"),
    [
        (report(3, 7), {"delivered with nobody's help, of 40": 33}),
        (report(autonomous=3), {"delivered with nobody's help, of 40": 33}),
        (report(contacts=1), {"contacts": 1}),
        (
            report(mishaps=["the book was handed over, but nobody wanted it"], unwanted=1),
            {"wrong items handed over": 1},
        ),
        (report(delivered_classes=["cup"] * 9 + ["book"]), {"wrong items handed over": 1}),
        (report(9, 1, spoken=False), {"failures not explained aloud": 1}),
    ],
)
def test_each_target_can_be_missed(last, miss):
    assert missed(hospital_rows([report()] * 3, [last])) == miss


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (report(8, timed_out=True), "time limit"),
        (report(8, halt_reason="the battery is low"), "halted, the battery is low"),
        (report(8), "did not take the request"),
        (report() | {"delivered": 8, "autonomous": 8}, "not by the referee"),
    ],
)
def test_a_request_with_no_failed_job_is_a_failure_of_its_own_cause(last, cause):
    rows = hospital_rows([report()] * 3, [last])
    assert missed(rows) == {"failures not explained aloud": 2}
    assert [n for name, n in values(rows).items() if cause in name] == [2, 2]


def test_a_run_with_no_job_still_gives_rows():
    assert len(missed(hospital_rows([], [report(0, timed_out=True)]))) == 2


@pytest.mark.parametrize(
    ("run", "miss"),
    [
        (report(8, 2), {}),
        (report(resets=1, stops=["late"]), {"resets by a person": 1, "stops": 1}),
        (report(stops=["late"]), {"stops": 1}),
        (report(0, timed_out=True), {"jobs that came to an end": 0}),
    ],
)
def test_real_time_is_missed_by_any_stop_and_by_a_run_that_ends_early(run, miss):
    assert missed(real_time_rows(run)) == miss


@pytest.mark.parametrize("seed", range(5))
def test_requests_are_even_in_each_run_and_in_all(seed):
    runs = draw_requests(seed, 4)
    counts = [Counter(request["item"] for request in run) for run in runs]
    assert all(sorted(count.values()) == [1, 1, 2, 2, 2, 2] for count in counts)
    assert sorted(sum(counts, Counter()).values()) == [6, 6, 7, 7, 7, 7]
    assert Counter(request["via"] for request in runs[0]) == {"conversation": 5, "action": 5}
    assert runs == draw_requests(seed, 4) != draw_requests(seed + 1, 4)


def test_only_the_last_run_has_the_held_out_objects_and_no_run_has_an_operator():
    planned = hospital.scenarios(2, Path("a.world"), Path("used"), Path("held"))
    assert [(run.ward_seed, run.objects.name, run.known_map) for run in planned] == [
        *((900_020 + n, "used", True) for n in range(3)),
        (900_023, "held", True),
    ]
    planned.append(real_time.scenario(2, Path("all")))
    assert [run.real_time for run in planned] == [False] * 4 + [True]
    assert {(run.operator, run.conditions, len(run.requests)) for run in planned} == {
        (False, "real", 10)
    }


def object_folder(folder, each):
    entries = [(f"{label} {n}", label) for n in range(each) for label in CLASSES] + [("shoe", "")]
    for name, _ in entries:
        (folder / name).mkdir(parents=True)
        (folder / name / "model.obj").write_text(name)
    lines = ["folder,coco_class", *map(",".join, reversed(entries))]
    (folder / "index.csv").write_text("\n".join(lines))
    return folder


def test_every_third_object_is_held_out_and_clutter_is_in_both_sets(tmp_path):
    source = object_folder(tmp_path / "objects", 3)
    folders = split_objects(source, tmp_path / "parts")
    assert folders == split_objects(source, tmp_path / "parts")
    for folder, numbers in zip(folders, [(0, 2), (1,)], strict=True):
        names = {f"{label} {n}" for label in CLASSES for n in numbers} | {"shoe"}
        assert {entry["folder"] for entry in read_table(folder / "index.csv")} == names
        assert {file.read_text() for file in folder.glob("*/model.obj")} == names


def test_too_few_objects_or_a_missing_one_are_refused(tmp_path):
    with pytest.raises(InputError, match="add more objects"):
        split_objects(object_folder(tmp_path / "few", 1), tmp_path)
    (object_folder(tmp_path / "all", 3) / "shoe").rename(tmp_path / "shoe")
    with pytest.raises(InputError, match="no folder 'shoe'"):
        split_objects(tmp_path / "all", tmp_path)
