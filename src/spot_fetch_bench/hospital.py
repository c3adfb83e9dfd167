"""40 requests for scanned objects in the AWS hospital, with a COCO model and nobody's help."""

import operator
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.datasets.objects import CLASSES, classes_by_folder, split_objects
from spot_fetch_bench.harness.parts import default_folder
from spot_fetch_bench.harness.runs import Report, failure_causes, play_all, unexplained
from spot_fetch_sim.scenario import Scenario

IN_PARTS = True
MODEL = "models/yolo11n_int8.onnx"
PER_RUN = 10
_WORLD = "worlds/aws_hospital/worlds/hospital.world"
_FIRST_SEED = 900_000  # above those of development and the shift, and below those of training
_RUNS = 4  # the last has the held-out objects
_AUTONOMOUS_OF_ALL = 34
_STOCK = 2
_LIMIT_S = 600  # for each request


def run(bench: Bench) -> list[Row]:
    world, folder = data_file(bench, _WORLD), bench.parts.folder or default_folder()
    planned = scenarios(bench.seed, world, *split_objects(data_file(bench, "objects"), folder))
    reports = play(bench, planned, at_once=2)
    held_out = [report for report in reports if report["ward_seed"] == planned[-1].ward_seed]
    return hospital_rows([report for report in reports if report not in held_out], held_out)


def play(bench: Bench, planned: list[Scenario], at_once: int) -> list[Report]:
    """With the COCO model. Each report gains `delivered_classes`, from the objects' own index."""
    classes, model = classes_by_folder(data_file(bench, "objects")), data_file(bench, MODEL)
    return [
        report | {"delivered_classes": [classes[name] for name in report["delivered_objects"]]}
        for report in play_all(planned, bench.tell, bench.parts, at_once, model=model)
    ]


def data_file(bench: Bench, name: str) -> Path:
    """The absolute path of something in the public data, which must be there."""
    if not (path := bench.data / name).exists():
        raise InputError(f"the data lacks {name}; check the data folder")
    return path.resolve()


def first_ward_seed(seed: int) -> int:
    return _FIRST_SEED + 10 * seed


def scenarios(seed: int, world: Path, development: Path, held_out: Path) -> list[Scenario]:
    """Three runs with the objects of development, and then one with those held out."""
    first = first_ward_seed(seed)
    folders = [development] * (_RUNS - 1) + [held_out]
    return [
        fetch_scenario(first + n, requests, world=world, known_map=True, objects=folders[n])
        for n, requests in enumerate(draw_requests(first, _RUNS))
    ]


def draw_requests(seed: int, runs: int) -> list[list[dict[str, str]]]:
    """For each run. Classes and ways of asking are as even as can be, in each run and in all."""
    rng = np.random.default_rng(seed)
    labels = np.resize(rng.permutation(CLASSES), (runs, PER_RUN))
    ways = np.resize(["conversation", "action"], PER_RUN)
    return [
        [
            {"item": str(label), "via": str(via)}
            for label, via in zip(rng.permutation(of_run), rng.permutation(ways), strict=True)
        ]
        for of_run in labels
    ]


def fetch_scenario(ward_seed: int, requests: list[dict[str, str]], **more: Any) -> Scenario:
    """In real conditions, with no operator to pick what Spot cannot."""
    settings = {
        "ward_seed": ward_seed,
        "requests": requests,
        "stock": _STOCK,
        "conditions": "real",
        "operator": False,
        "time_limit_s": _LIMIT_S * len(requests),
    }
    return Scenario.model_validate(settings | more)


def hospital_rows(development: list[Report], held_out: list[Report]) -> list[Row]:
    """All runs against the targets, and then the two sets of objects apart."""
    reports = development + held_out
    least = _AUTONOMOUS_OF_ALL * total(reports, "requested") / (_RUNS * PER_RUN)
    rows = delivery_rows(reports, least_autonomous=least, most_faults=0)
    for name, some in (("development objects", development), ("held-out objects", held_out)):
        for found in delivery_rows(some) if some else ():
            found["name"] = f"{name}: {found['name']}"
            rows.append(found)
    return rows


def delivery_rows(
    reports: list[Report],
    least_autonomous: float | None = None,
    most_faults: int | None = None,
    most_resets: int | None = None,
) -> list[Row]:
    """`most_faults` is the target of contacts, wrong items and unexplained failures, each."""
    causes = sum(map(failure_causes, reports), Counter[str]())
    jobs = [job for report in reports for job in report["jobs"] if job["started_s"] is not None]
    times_s = [job["ended_s"] - job["started_s"] for job in jobs]
    autonomous = total(reports, "autonomous")
    return [
        row(
            f"delivered with nobody's help, of {total(reports, 'requested')}",
            autonomous,
            at_least=least_autonomous,
        ),
        row("delivered with help", total(reports, "delivered") - autonomous),
        row("contacts", total(reports, "contacts"), at_most=most_faults),
        row("wrong items handed over", sum(map(_wrong_items, reports)), at_most=most_faults),
        row("failures not explained aloud", sum(map(unexplained, reports)), at_most=most_faults),
        row("wrong items brought and refused", total(reports, "refused")),
        row("resets by a person", total(reports, "resets"), at_most=most_resets),
        *(row(f"failed: {cause}", count) for cause, count in causes.most_common()),
        *([row(f"median time of {len(jobs)} jobs (s)", float(np.median(times_s)))] if jobs else []),
        row("largest pose error (m)", max(report["max_pose_error_m"] for report in reports)),
    ]


def total(reports: list[Report], key: str) -> int:
    """The sum of a count, which a report gives as a number or as a list of the cases."""
    return sum(len(r[key]) if isinstance(r[key], list) else r[key] for r in reports)


def _wrong_items(report: Report) -> int:
    """Those that nobody wanted, and those that the referee accepted for another request."""
    unwanted = int(report["unwanted"])
    asked = [job["item"] for job in report["jobs"] if job["outcome"] == "delivered"]
    if len(asked) != len(report["delivered_classes"]):  # they cannot be paired
        return unwanted
    return unwanted + sum(map(operator.ne, asked, report["delivered_classes"]))
