"""Ten requests for scanned objects in a generated ward, with a clock that waits for no node."""

from pathlib import Path

from spot_fetch_bench import Bench, Row, hospital, row
from spot_fetch_bench.harness.runs import Report
from spot_fetch_sim.scenario import Scenario

IN_PARTS = True
_SEED_OFFSET = 5  # past the hospital's runs


def run(bench: Bench) -> list[Row]:
    planned = [scenario(bench.seed, hospital.data_file(bench, "objects"))]
    return real_time_rows(hospital.play(bench, planned, at_once=1)[0])


def scenario(seed: int, objects: Path) -> Scenario:
    ward_seed = hospital.first_ward_seed(seed) + _SEED_OFFSET
    requests = hospital.draw_requests(ward_seed, 1)[0]
    return hospital.fetch_scenario(ward_seed, requests, objects=objects, real_time=True)


def real_time_rows(report: Report) -> list[Row]:
    """A stop that nobody reset also counts, and so does a run that ended before its last job."""
    return [
        *hospital.delivery_rows([report], most_resets=0),
        row("stops", len(report["stops"]), at_most=0),
        row("jobs that came to an end", len(report["jobs"]), at_least=report["requested"]),
        row("simulated seconds in a second of wall time", report["real_time_factor"]),
    ]
