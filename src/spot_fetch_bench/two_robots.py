"""30 requests through automatic doors with two robots and with one, and six with a robot killed."""

from typing import Any

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.duty import requests
from spot_fetch_bench.harness.runs import play_all
from spot_fetch_sim.scenario import Scenario

IN_PARTS = True
_FIRST_SEED, _REQUESTS, _WITH_A_LOSS = 830_000, 30, 6


def run(bench: Bench) -> list[Row]:
    seed = _FIRST_SEED + bench.seed
    ward = Scenario(ward_seed=seed, stock=3, doors="automatic", operator=False)
    changes: list[dict[str, Any]] = [
        {"robots": 2, "requests": requests(seed, _REQUESTS)},
        {"requests": requests(seed, _REQUESTS)},
        {"robots": 2, "requests": requests(seed, _WITH_A_LOSS), "faults": ["robot-lost@30"]},
    ]
    scenarios = [ward.model_copy(update=change) for change in changes]
    reports = play_all(scenarios, bench.tell, bench.parts, at_once=1)
    rows, rates = [], {}
    for report in reports:
        count, delivered = len(report["robots"]), report["delivered"]
        if report["faults"]:
            lost = report["requested"] - delivered
            rows.append(row("requests lost with a robot killed", lost, at_most=0))
            continue
        rates[count] = delivered / report["sim_time_s"]
        rows += [
            row(f"{count} at work: delivered", delivered, at_least=_REQUESTS - 1),
            row(f"{count} at work: contacts", report["contacts"], at_most=0),
            row(f"{count} at work: runs that never ended", report["timed_out"], at_most=0),
            row(f"{count} at work: deliveries an hour", 3600 * rates[count]),
        ]
    if rates.get(1) and 2 in rates:
        rows.append(row("the rate of two robots, against one", rates[2] / rates[1], at_least=1.6))
    return rows
