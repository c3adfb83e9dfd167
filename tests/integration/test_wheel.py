import json

from support.wheel import Installed


def test_a_wheel_runs_the_twin_and_the_nodes_with_only_debians_ros(tmp_path):
    installed = Installed(tmp_path)
    installed.borrow_compiled_code()
    (tmp_path / "a.yaml").write_text("rooms: 2\nwalkers: 0\ntime_limit_s: 8\n")
    done = installed.run("sim", "a.yaml", "--headless", "--json")
    print(done.stderr)
    report = json.loads(done.stdout)
    assert (report["timed_out"], report["stops"]) == (True, [])
    assert "MAPPING" in report["states"]
    assert "safety" in report["cores_by_node"]

    refused = installed.run("sim", without=("mujoco",))
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "spot_fetch[sim]" in refused.stderr
