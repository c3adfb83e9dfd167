import numpy as np
import pytest

from spot_fetch_bench.shift import late_growth, shift_rows

TIMES_S = np.arange(0, 1801, 60.0)


def report(*outcomes):
    jobs = [
        {"outcome": outcome, "reason": "lost", "reason_spoken": said, "started_s": 0, "ended_s": 9}
        for outcome, said in outcomes
    ]
    return dict.fromkeys(["collisions", "sim_time_s", "walked_m", "max_pose_error_m"], 0) | {
        "jobs": jobs,
        "requested": 4,
        "delivered": sum(outcome == "delivered" for outcome, _ in outcomes),
        "autonomous": sum(outcome == "delivered" for outcome, _ in outcomes),
        "timed_out": False,
        "halt_reason": "",
        "mishaps": [],
        "stops": [],
        "hand_over_errors_m": [0.01],
        "stack_cores": 0.5,
        "stack_memory_mb": [(time_s, 1500, 1200) for time_s in TIMES_S],
    }


def test_a_silent_failure_and_a_request_that_never_ended_count_as_unexplained():
    rows = shift_rows([report(("delivered", False), ("failed", True), ("failed", False))])
    missed = {row["name"]: row["value"] for row in rows if not row["met"]}
    assert missed == {
        "delivered, of 4": 1,
        "delivered with nobody's help": 1,
        "failures not explained aloud": 2,
    }


def test_an_item_that_an_operator_picked_misses_the_target():
    rows = shift_rows([report(*[("delivered", False)] * 4) | {"autonomous": 3}])
    assert [row["name"] for row in rows if not row["met"]] == ["delivered with nobody's help"]


def test_a_leak_misses_the_target_in_a_row_that_says_how_long_memory_was_watched():
    leaking = {"stack_memory_mb": [(time_s, 1500, 1200 + time_s / 10) for time_s in TIMES_S]}
    rows = shift_rows([report(*[("delivered", False)] * 4) | leaking])
    (missed,) = [row["name"] for row in rows if not row["met"]]
    assert "anonymous memory, over 15 min or less" in missed


@pytest.mark.parametrize("leak", [0.0, 0.03])
@pytest.mark.parametrize("spike_at", [15, 30])
def test_a_leak_is_measured_whichever_sample_holds_a_passing_peak(leak, spike_at):
    sizes_mb = 1000 * (1 + leak * (TIMES_S - 1350) / 900)
    sizes_mb[spike_at] += 50
    assert late_growth(TIMES_S, sizes_mb) == pytest.approx(leak, abs=0.001)
