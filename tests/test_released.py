"""What release 0.1.0 (b0377b4) stored still opens whole, and its imports still work."""

import importlib
import json
import runpy
import shutil
import sys

import numpy as np
import pytest
import yaml
from PIL import Image
from support.data import public_data
from support.scripted_ward import ScriptedWard

import spot_fetch
from spot_fetch.compat.moved import MODULES, NAMES
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.mapping.map_file import load_map
from spot_fetch.mapping.site import Site
from spot_fetch.mission.job_store import JobStore
from spot_fetch.resources import package_file
from spot_fetch.safety.stop_latch import Stop, StopGate
from spot_fetch_sim.evaluation.report_page import report_page
from spot_fetch_sim.scenario import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore:spot_fetch.* is now:DeprecationWarning")


@pytest.fixture
def released(tmp_path):
    source = public_data("../released/b0377b4")
    shutil.copytree(source, tmp_path / "copy", copy_function=shutil.copyfile)
    for folder in (tmp_path / "copy").glob("**/"):
        folder.chmod(0o755)
    return tmp_path / "copy"


def holds(new, old):
    """Whether every value of `old` is in `new`, at the same place."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", ["site/saved-map-4", "site/saved-map-5", "state/map"])
def test_a_saved_map_has_every_cell_in_its_place(released, name):
    grid, pixels = load_map(released / f"{name}.yaml"), Image.open(released / f"{name}.pgm")
    shades = np.asarray(pixels)[::-1]
    assert (grid.resolution_m, grid.origin) == (0.05, (-5.6, -5.6, 0))
    assert grid.occupied.any()
    assert np.array_equal(grid.occupied, shades == 0)
    assert np.array_equal(grid.free, shades > 250)


def test_the_site_has_its_places_items_home_and_latest_map(released):
    site = Site(folder := released / "site")
    assert holds(site.saved.model_dump(), json.loads((folder / "saved.json").read_text()))
    assert holds(site.about.model_dump(), yaml.safe_load((folder / "site.yaml").read_text()))
    assert site.places()["room 2"].xy_m == (0.75, 2.5)
    assert [item.name for item in site.items()] == ["blue book"]
    assert (site.mapped, site.map_file.name) == (True, "saved-map-5.yaml")


def test_the_job_queue_is_whole_also_after_it_is_saved_again(released):
    stored = json.loads((file := released / "state/jobs.json").read_text())
    store = JobStore.open(file, stored["run_id"])
    assert [job.item for job in store.ended] == ["cup", "bottle"]
    assert holds(json.loads(file.read_text()), stored)


def test_the_latched_e_stop_still_holds(released):
    latch = StopGate(None, released / "state/stop.json", pytest.fail).latch
    assert (latch.stop, latch.reason) == (Stop.GENTLE, "the watch")


def test_the_scenario_keeps_its_values_and_builds_its_ward(released):
    scenario = load_scenario(str(file := released / "scenario.yaml"))
    assert holds(scenario.model_dump(), yaml.safe_load(file.read_text()))
    assert {"bottle", "cup"} <= {item.label for item in scenario.build_ward().items}


def test_the_vocabulary_has_every_name_and_every_refusal(released):
    vocabulary = load_vocabulary(file := released / "vocabulary.yaml")
    stored = yaml.safe_load(file.read_text())
    for item, names in stored["items"].items():
        assert {vocabulary.resolve(name) for name in [item, *names]} == {item}
    for name, offers in stored["refused"].items():
        assert set(offers) <= set(vocabulary.nearest(name))


def test_the_report_becomes_a_page_with_its_jobs_and_states(released):
    report = json.loads((released / "report.json").read_text())
    page = report_page(report, b"")
    assert page.count("<td>delivered</td>") == len(report["jobs"]) == 2
    assert all(state in page for state in report["states"])


@pytest.mark.parametrize("old", ["spot_fetch.planning.tree", "spot_fetch.sim.world"])
def test_an_old_import_warns_and_gives_the_present_module_itself(old):
    sys.modules.pop(old, None)
    with pytest.warns(DeprecationWarning, match="is now"):
        module = importlib.import_module(old)
    assert module is importlib.import_module(MODULES[old])
    assert module.__spec__.name == MODULES[old]


def test_an_old_package_gives_its_old_children_and_hides_no_present_one():
    import spot_fetch_sim
    from spot_fetch.benchmarks import row
    from spot_fetch.sim import robot, world

    assert (world.World.__name__, robot.TwinRobot.__name__) == ("World", "TwinRobot")
    assert spot_fetch_sim.world.__name__ == "spot_fetch_sim.world"
    assert row("a", 1)["met"]


def test_every_old_name_is_found_and_an_unknown_one_is_not():
    for name, renamed in NAMES.items():
        module = importlib.import_module(name)
        assert all(getattr(module, old) is not None for old in renamed)
        assert not hasattr(module, "NoSuchThing")


def test_a_star_import_brings_the_old_names(tmp_path):
    program = tmp_path / "old.py"
    program.write_text(
        "from spot_fetch.perception.memory import *\nfrom spot_fetch.benchmarks import *\n"
    )
    assert {"Memory", "MemorySettings", "matching", "row"} <= set(runpy.run_path(program))


def test_a_mission_built_with_the_old_field_names_works():
    from spot_fetch.mission.context import Mission

    ward = ScriptedWard()
    ports = dict.fromkeys(("health", "legs", "eyes", "hand", "voice"), ward)
    old = Mission(ward.mission.now_s, **ports, ledger=JobStore(), settings=ward.mission.settings)
    job = old.request("cup", "", "", (1.0, 2.0))
    assert (old.ledger.current, old.legs, old.navigation) == (job, ward, ward)


def test_the_version_is_the_same_everywhere():
    version = spot_fetch.__version__
    assert f"<version>{version}</version>" in package_file("package.xml").read_text()
    assert f"## {version}\n" in package_file("CHANGELOG.md").read_text()
