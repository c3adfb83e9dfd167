import subprocess
import sys
import xml.etree.ElementTree as xml

import numpy as np
import pytest

from spot_fetch.cli.main import main
from spot_fetch_sim.scenario import load_scenario

# What `gz sdf --check` calls.
CHECK = """import ctypes, sys
sys.exit(ctypes.CDLL("libsdformat12.so.12").cmdCheck(sys.argv[1].encode()))"""


def sdformat(path):
    done = subprocess.run([sys.executable, "-c", CHECK, path], capture_output=True, text=True)
    return done.returncode, (done.stdout + done.stderr).strip()


@pytest.mark.parametrize("ward", [["one-room"], ["--ward-seed", "3"], ["--ward-seed", "77"]])
def test_sdformat_accepts_the_world_and_would_refuse_a_broken_one(tmp_path, ward):
    out = tmp_path / "a.world"
    assert main(["world", *ward, "--out", str(out)]) == 0
    assert sdformat(out) == (0, "Valid.")
    out.write_text(out.read_text().replace('<world name="ward">', "<world>"))
    assert sdformat(out)[0] != 0


def test_the_cup_stands_upright_where_it_does_in_the_twin_as_seen_from_the_start(tmp_path):
    main(["world", "one-room", "--out", str(tmp_path / "a.world")])
    ward = load_scenario("one-room").build_ward()
    cup = xml.parse(tmp_path / "a.world").find(".//model[@name='cup_0']")
    for part in (cup.find(".//collision"), cup.find(".//visual")):
        pose = np.array(part.findtext("pose").split(), float)
        assert np.allclose(pose[:2], ward.start.pose.to_local(ward.items[0].pose.xy), atol=1e-3)
        assert pose[2] - float(part.findtext(".//length")) / 2 == pytest.approx(0.75, abs=2e-3)
