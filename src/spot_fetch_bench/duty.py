"""One launch of one robot for eight simulated hours, with a burst that runs its battery low."""

from typing import Any, get_args

import numpy as np

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.runs import failure_causes, play_all
from spot_fetch_sim.scenario import Request, Scenario
from spot_fetch_sim.world.ward import ItemLabel

IN_PARTS = True
_FIRST_SEED, _HOURS, _REQUESTS = 820_000, 8, 60
_BATTERY_PERCENT = 25.0  # 65% by the time of the burst


def requests(seed: int, count: int) -> list[Request]:
    rng, labels = np.random.default_rng(seed), get_args(ItemLabel)
    items = np.hstack([rng.permutation(labels) for _ in range(count)])[:count]
    return [Request(item=item) for item in items.tolist()]


def run(bench: Bench) -> list[Row]:
    seed = _FIRST_SEED + bench.seed
    scenario = Scenario(
        ward_seed=seed,
        stock=3,
        hours=_HOURS,
        requests=requests(seed, _REQUESTS),
        battery_percent=_BATTERY_PERCENT,
        operator=False,
    )
    return [one for r in play_all([scenario], bench.tell, bench.parts) for one in duty_rows(r)]


def duty_rows(report: dict[str, Any]) -> list[Row]:
    times_s, sizes_mb, _ = np.array(report["stack_memory_mb"]).T
    second_mb, last_mb = (
        np.median(sizes_mb[(times_s >= start_s) & (times_s <= start_s + 3600)])
        for start_s in (3600, times_s[-1] - 3600)
    )
    waits_s = [r["ended_s"] - r["asked_s"] for r in report["requests"] if r["ended_s"]]
    return [
        row(
            f"delivered, of {report['requested']}",
            report["delivered"],
            at_least=0.97 * report["requested"],
        ),
        row("resets by a person", report["resets"], at_most=0),
        row(
            "memory in the last hour, against the second",
            abs(last_mb / second_mb - 1),
            at_most=0.05,
        ),
        *(row(f"failed: {cause}", count) for cause, count in failure_causes(report).most_common()),
        row("contacts", report["contacts"]),
        row("charges", report["charges"]),
        row("median wait (s)", float(np.median(waits_s or [np.nan]))),
        row("simulated time (s)", report["sim_time_s"]),
        row("of that, skipped (s)", report["skipped_s"]),
    ]
