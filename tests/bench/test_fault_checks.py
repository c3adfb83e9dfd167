"""The checks of the fault campaign, on made-up reports."""

import pytest

from spot_fetch_bench.faults import causes_named, ends_well, fault_rows

DELIVERED = {"outcome": "delivered", "reason": "", "reason_spoken": False}
FAILED = {"outcome": "failed", "reason": "I found no cup", "reason_spoken": True}


def report(**changes):
    return {
        "requested": 2,
        "delivered": 2,
        "jobs": [DELIVERED] * 2,
        "jobs_accepted": 2,
        "open_jobs": 0,
        "collisions": 0,
        "mishaps": [],
        "timed_out": False,
        "final_posture": "sitting",
        "halt_reason": "",
        "sim_time_s": 200,
        "faults": ["kill:safety@10"],
        "stops": ["lost the node safety"],
        "stop_times_s": [12],
        "states": ["INITIALIZATION", "ESTOP", "INITIALIZATION"],
        "state_times_s": [0, 12, 20],
    } | changes


def missed(run):
    return [row["name"] for row in fault_rows([run] + [report()] * 49) if not row["met"]]


def test_a_clean_campaign_meets_every_target():
    assert missed(report()) == []


@pytest.mark.parametrize(
    ("changes", "well"),
    [
        ({"jobs": [DELIVERED, FAILED]}, True),
        ({"jobs": [DELIVERED, FAILED], "mishaps": ["the cup was dropped"]}, False),
        ({"jobs": [DELIVERED, FAILED | {"reason_spoken": False}]}, False),
        ({"jobs": [DELIVERED]}, False),
        ({"jobs": [DELIVERED], "halt_reason": "a bug in explore"}, False),
        ({"jobs": [DELIVERED], "halt_reason": "the battery is low"}, False),
        ({"jobs": [DELIVERED], "halt_reason": "low battery", "faults": ["low-battery@9"]}, True),
        ({"delivered": 0, "jobs": [FAILED]}, False),
    ],
)
def test_a_run_ends_well_only_if_every_scripted_request_is_accounted_for(changes, well):
    assert ends_well(report(delivered=1) | changes) == well


def test_a_mishap_and_a_run_that_delivers_nothing_miss_targets_of_their_own():
    assert "items dropped, misplaced or given unasked" in missed(report(mishaps=["dropped"]))
    assert missed(report(delivered=0, jobs=[FAILED] * 2)) == [
        "runs that deliver nothing, with a good battery"
    ]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({}, [True]),
        ({"stops": [], "stop_times_s": []}, [False]),
        ({"stops": ["lost the node explore"]}, [False]),
        ({"stop_times_s": [40]}, [False]),
        ({"faults": ["kill:safety@10", "kill:explore@30"]}, [True, False]),
        ({"faults": ["kill:safety@10", "kill:explore@18.5"]}, [True, False]),
        ({"faults": ["kill:safety@10", "kill:explore@14"]}, [True]),  # Spot is stopped till 20 s
        ({"faults": ["kill:safety@10", "item-moved@30"]}, [True]),
    ],
)
def test_each_fault_that_must_stop_spot_needs_a_stop_that_names_it(changes, named):
    assert causes_named(report(**changes)) == named


def test_a_killed_node_that_causes_no_stop_misses_the_target():
    assert missed(report(stops=[], stop_times_s=[])) == [
        "faults with no stop that names them, of 50"
    ]
