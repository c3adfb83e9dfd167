"""Long benchmarks go on from their saved parts, through the command and a made-up launcher."""

import json
import shutil

import pytest

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError, TaskError
from spot_fetch.resources import package_file
from spot_fetch_bench.harness import parts, runs
from spot_fetch_bench.harness.parts import Part, Parts
from spot_fetch_sim.scenario import Scenario

REPORT = {
    "success": True,
    "collisions": 0,
    "coverage": 1.0,
    "sim_time_s": 9,
    "hand_over_errors_m": [],
}


class Launcher:
    def __init__(self):
        self.played, self.arguments, self.errors = [], [], {}

    def __call__(self, scenario, tell, **arguments):
        self.played.append(scenario.ward_seed)
        self.arguments.append(arguments)
        if scenario.ward_seed in self.errors:
            raise self.errors.pop(scenario.ward_seed)
        return REPORT


@pytest.fixture
def launcher(monkeypatch):
    monkeypatch.setattr(runs, "simulate", launcher := Launcher())
    monkeypatch.setattr(parts, "code_fingerprint", lambda: "first")
    return launcher


@pytest.fixture
def bench(tmp_path, capsys, launcher):
    def command(*arguments):
        launcher.played.clear()
        code = main(["bench", "missions", "--parts", str(tmp_path), *arguments])
        return code, *capsys.readouterr()

    return command


def test_a_second_run_plays_only_what_is_missing_and_until_then_the_result_is_partial(
    bench, launcher
):
    code, out, _ = bench("--only", "2", "4")
    assert (code, launcher.played) == (1, [2, 4])
    assert out.startswith("PARTIAL RESULT")
    code, out, _ = bench("--finished", "--json")
    rows = [json.loads(line) for line in out.splitlines()]
    assert (code, launcher.played, rows[0]["value"]) == (1, [], 2)
    assert all(row["partial"] for row in rows)
    code, out, _ = bench()
    assert (code, launcher.played) == (0, [1, 3, 5])
    assert ("PARTIAL" in out, out.count("floor mapped")) == (False, 5)
    assert (bench("--fresh", "--only", "3")[0], launcher.played) == (0, [3])


@pytest.mark.parametrize("error", [TaskError("no verdict"), KeyError("no verdict")])
def test_a_crash_loses_no_other_part_and_is_still_told_after_a_second_try(bench, launcher, error):
    launcher.errors[2] = error
    code, out, err = bench()
    assert (code, out.count("floor mapped"), "no verdict" in err) == (1, 4, True)
    code, out, _ = bench()
    assert (code, launcher.played, out.startswith("crashes of parts")) == (0, [2], True)


def test_parts_of_other_code_are_used_only_on_request(bench, launcher, monkeypatch):
    bench()
    monkeypatch.setattr(parts, "code_fingerprint", lambda: "second")
    code, out, err = bench("--finished")
    assert (code, out, "--other-code" in err) == (1, "", True)
    code, out, _ = bench("--other-code")
    assert (code, launcher.played, "OTHER CODE" in out) == (0, [], True)
    assert ("OTHER CODE" in bench()[1], launcher.played) == (False, [1, 2, 3, 4, 5])


def test_a_part_during_which_the_code_changed_belongs_to_neither_version(tmp_path, monkeypatch):
    codes = ["first"]
    monkeypatch.setattr(parts, "code_fingerprint", lambda: codes[-1])
    Parts(tmp_path).gather([Part("a", lambda: codes.append("second") or "old")], print)
    for code in ("first", "second"):
        codes.append(code)
        assert Parts(tmp_path).gather([Part("a", lambda: "new")], print) == ["new"]


def test_another_scenario_or_other_weights_are_another_part(tmp_path, launcher):
    model = tmp_path / "a.onnx"
    for weights, rooms, played in (("a", 2, 1), ("a", 2, 1), ("b", 2, 2), ("b", 3, 3)):
        model.write_text(weights)
        runs.play_all([Scenario(rooms=rooms)], print, Parts(tmp_path / "parts"), model=model)
        assert len(launcher.played) == played
    assert launcher.arguments[0] == {"headless": True, "model": model}


def test_the_fingerprint_follows_the_settings_but_not_the_folder(tmp_path, monkeypatch):
    before = parts.code_fingerprint()
    for name in ("launch", "config", "models"):
        shutil.copytree(package_file(name), tmp_path / name)
    monkeypatch.setattr(parts, "package_file", lambda name: tmp_path / name)
    assert parts.code_fingerprint() == before
    (tmp_path / "config/settings.yaml").write_text("safety: {front_m: 0.2}")
    assert parts.code_fingerprint() != before


@pytest.mark.parametrize("content", ['{"version": 2, "name": "a", "code": "first"}', '{"vers'])
def test_a_damaged_or_newer_part_is_refused_by_name(bench, tmp_path, content):
    bench("--only", "1")
    (file,) = tmp_path.rglob("*.json")
    file.write_text(content)
    code, _, err = bench()
    assert (code, f"{file} is not a saved part" in err) == (2, True)


def test_bad_input_is_refused_with_its_remedy(bench, launcher, tmp_path, capsys):
    code, _, err = bench("--only", "6")
    assert (code, launcher.played, "5 (ward 5)" in err) == (2, [], True)
    (tmp_path / "file").touch()
    assert bench("--parts", str(tmp_path / "file"))[0] == 2
    launcher.errors = dict.fromkeys(range(1, 6), InputError("ROS is not set up"))
    assert bench()[0] == 2
    assert main(["bench", "language", "--finished"]) == 2
    assert "has no parts" in capsys.readouterr().err
