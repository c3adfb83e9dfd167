"""The Spot Extension's package. No Docker engine runs here, so a file stands for the image."""

import json
import subprocess
import tarfile

import pytest
import yaml

import spot_fetch
from spot_fetch.resources import package_file

HOME = "/data/.extensions/spot_fetch"


@pytest.fixture
def pack(tmp_path):
    (tmp_path / "a checkout/spot_wrapper").mkdir(parents=True)
    for name in ("a checkout/spot_wrapper/wrapper.py", "My model.ONNX", "saved.tgz", "model.pt"):
        (tmp_path / name).write_text(name)
    script = package_file("scripts/pack-extension")
    return lambda *words: subprocess.run(
        [script, *words], cwd=tmp_path, capture_output=True, text=True, check=False
    )


def test_the_package_holds_every_file_that_its_manifest_and_compose_file_name(pack, tmp_path):
    assert pack("My model.ONNX", "a checkout", "out.spx", "saved.tgz").returncode == 0
    with tarfile.open(tmp_path / "out.spx") as package:
        names, manifest = set(package.getnames()), json.load(package.extractfile("manifest.json"))
        (service,) = yaml.safe_load(package.extractfile("docker-compose.yml"))["services"].values()
    assert (manifest["version"], f"/data/.extensions/{manifest['extension_name']}") == (
        spot_fetch.__version__,
        HOME,
    )
    assert {
        *manifest["images"],
        *manifest["directories_to_save"],
        "spot_wrapper/wrapper.py",
    } <= names
    assert {f"{HOME}:/extension:ro", f"{HOME}/site:/site"} <= set(service["volumes"])
    arguments = dict(word.split(":=") for word in service["command"] if ":=" in word)
    assert {arguments["model"].removeprefix("/extension/"), arguments["settings"][1:]} <= names


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("model.pt", "a checkout", "out.spx", "saved.tgz"), "no ONNX file"),
        (("My model.ONNX", ".", "out.spx", "saved.tgz"), "no checkout"),
        (("My model.ONNX", "a checkout", "out.spx", "gone.tgz"), "does not exist"),
    ],
)
def test_a_wrong_input_is_named_and_nothing_is_written(pack, tmp_path, words, cause):
    done = pack(*words)
    assert (done.returncode, cause in done.stderr, list(tmp_path.glob("out*"))) == (2, True, [])
