"""100 requests through the ROS graph, in six launches: five wards and a hospital's floor plan."""

from collections import Counter
from pathlib import Path
from typing import Any, get_args

import numpy as np
from scipy.stats import theilslopes

from spot_fetch.geometry import Array
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.runs import failure_causes, play_all, unexplained
from spot_fetch_sim.scenario import Request, Scenario
from spot_fetch_sim.world.ward import ItemLabel

IN_PARTS = True
_FIRST_SEED = 800_000  # above those of development, and below those of training
_WARDS, _PER_WARD, _IN_HOSPITAL = 5, 18, 10
_WAYS = {"conversation": 0.4, "action": 0.25, "queue": 0.35}
_MOVED, _REFUSED = 0.15, 0.1
_STOCK, _WALKERS = 3, 2
_LIMIT_S = 300  # for each request, and twice over for the map


def run(bench: Bench) -> list[Row]:
    return shift_rows(play_all(scenarios(bench.seed, bench.data), bench.tell, bench.parts))


def scenarios(seed: int, data: Path) -> list[Scenario]:
    """In the hospital, Spot has the plan but not its own place on it."""
    first, plan = _FIRST_SEED + 10 * seed, next((data / "maps/aws_hospital").glob("*.yaml"))
    hospital = _scenario(first, _IN_HOSPITAL, floor_plan=plan.resolve(), known_map=True)
    return [hospital, *(_scenario(first + 1 + n, _PER_WARD) for n in range(_WARDS))]


def _scenario(seed: int, count: int, **ward: Any) -> Scenario:
    rng, labels = np.random.default_rng(seed), get_args(ItemLabel)
    requests = []
    for label in np.hstack([rng.permutation(labels) for _ in range(count)])[:count].tolist():
        mistaken = str(rng.choice([other for other in labels if other != label]))
        refused = rng.random() < _REFUSED
        wishes = {
            "item": mistaken if refused else label,
            "correct_to": label if refused else "",
            "via": str(rng.choice(list(_WAYS), p=list(_WAYS.values()))),
            "take_by": str(rng.choice(["pull", "word"])),
            "moved": rng.random() < _MOVED,
        }
        requests.append(Request.model_validate(wishes))
    limit_s = _LIMIT_S * (count + 2)
    return Scenario(
        ward_seed=seed,
        stock=_STOCK,
        walkers=_WALKERS,
        requests=requests,
        time_limit_s=limit_s,
        **ward,
    )


def late_growth(times_s: Array, sizes_mb: Array) -> float:
    """Of the trend over the second half, as a share. A sample may catch a passing peak."""
    times_s, sizes_mb = times_s[len(times_s) // 2 :], sizes_mb[len(sizes_mb) // 2 :]
    return float(theilslopes(sizes_mb, times_s)[0] * np.ptp(times_s) / np.median(sizes_mb))


def shift_rows(reports: list[dict[str, Any]]) -> list[Row]:
    def each(key: str) -> list[Any]:
        return [report[key] for report in reports]

    jobs = [job for report in reports for job in report["jobs"]]
    causes = sum(map(failure_causes, reports), Counter[str]())
    requested, delivered = sum(each("requested")), sum(each("delivered"))
    memories_mb = [np.array(series) for series in each("stack_memory_mb")]
    watched_min = max(np.ptp(mb[len(mb) // 2 :, 0]) for mb in memories_mb) / 60
    times_s = [job["ended_s"] - job["started_s"] for job in jobs if job["started_s"] is not None]
    offers_m = np.hstack(each("hand_over_errors_m"))
    return [
        row(f"delivered, of {requested}", delivered, at_least=0.97 * requested),
        row("delivered with nobody's help", sum(each("autonomous")), at_least=0.97 * requested),
        row("contacts", sum(each("collisions")), at_most=0),
        row("failures not explained aloud", sum(map(unexplained, reports)), at_most=0),
        *(row(f"failed: {cause}", count) for cause, count in causes.most_common()),
        row("items dropped, misplaced or given unasked", sum(map(len, each("mishaps")))),
        row("stops", sum(map(len, each("stops")))),
        *([share("hand-overs within 5 cm", list(offers_m <= 0.05))] if len(offers_m) else []),
        row("median time of a job (s)", float(np.median(times_s))),
        row("simulated time (s)", sum(each("sim_time_s"))),
        row("walked (m)", sum(each("walked_m"))),
        row("largest pose error (m)", max(each("max_pose_error_m"))),
        row("the stack's cores, in the busiest run", max(each("stack_cores")), at_most=1),
        row("its memory at the most (MB)", max(mb[:, 1].max() for mb in memories_mb), at_most=2000),
        row(
            f"largest trend of its anonymous memory, over {watched_min:.0f} min or less",
            max(late_growth(mb[:, 0], mb[:, 2]) for mb in memories_mb),
            at_most=0.02,
        ),
    ]
