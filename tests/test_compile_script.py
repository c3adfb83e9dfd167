import runpy

from spot_fetch.resources import package_file

SCRIPT = runpy.run_path(str(package_file("scripts/compile.py")))


def recompiled_after(edited):
    modules = SCRIPT["compiled_modules"]()
    return {m.rpartition(".")[2] for m in modules if edited in SCRIPT["dependencies"](m)}


def test_an_edit_recompiles_only_the_files_whose_compiled_code_uses_it():
    assert recompiled_after("spot_fetch.mapping.cells") == {"cells"}
    assert recompiled_after("spot_fetch.planning.edge_checks") == {
        "edge_checks",
        "rrt_tree",
        "smoothing",
    }


def test_a_constant_from_a_file_that_is_not_compiled_counts_too():
    assert {"social_rules", "forward_simulation"} <= recompiled_after("spot_fetch.dimensions")


def test_a_robot_compiles_the_stack_alone(monkeypatch):
    monkeypatch.delenv("SPOT_FETCH_ROBOT", raising=False)
    stack = [module for module in SCRIPT["compiled_modules"]() if module.startswith("spot_fetch.")]
    assert "spot_fetch_bench.harness.rays" in SCRIPT["compiled_modules"]()
    monkeypatch.setenv("SPOT_FETCH_ROBOT", "1")
    assert SCRIPT["compiled_modules"]() == stack
