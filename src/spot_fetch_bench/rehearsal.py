"""Ten deliveries through the real SpotWrapper and the mock of Spot's API, over a slow link."""

import importlib.util

from spot_fetch.errors import InputError
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.runs import failure_causes, play_all
from spot_fetch_bench.hospital import total
from spot_fetch_sim.scenario import Scenario

IN_PARTS = True
_ITEMS = ("cup", "bottle", "apple", "teddy bear", "remote")
_LINK = {"round_trip_s": 0.05, "jitter_s": 0.03, "mbit_per_s": 40}
_RUNS, _FIRST_SEED = 2, 910_000


def run(bench: Bench) -> list[Row]:
    if importlib.util.find_spec("spot_wrapper") is None:
        raise InputError("cannot import spot_wrapper; add its checkout to PYTHONPATH")
    planned = [_scenario(_FIRST_SEED + _RUNS * bench.seed + n) for n in range(_RUNS)]
    reports = play_all(planned, bench.tell, bench.parts, at_once=1, profile="spot-api")
    requested = total(reports, "requested")
    return [
        row(f"delivered, of {requested}", total(reports, "delivered"), at_least=0.9 * requested),
        row("stops after the one at the start", total(reports, "stops") - len(reports), at_most=0),
        row("contacts", total(reports, "contacts"), at_most=0),
        row("simulated seconds in a second", min(r["real_time_factor"] for r in reports)),
        *(row(f"failed: {why}", n) for r in reports for why, n in failure_causes(r).items()),
    ]


def _scenario(ward_seed: int) -> Scenario:
    """The link's delays are in wall time, so the clock must not wait."""
    requests = [{"item": item, "via": "action"} for item in _ITEMS]
    fields = {"rooms": 2, "operator": False, "real_time": True, "link": _LINK, "time_limit_s": 700}
    return Scenario.model_validate({"ward_seed": ward_seed, "requests": requests, **fields})
