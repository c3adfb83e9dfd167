import argparse
import json
import subprocess
import sys

import pytest
import soundfile
from support.voice import synthesise

from spot_fetch.cli import understand
from spot_fetch.errors import InputError


def run(capsys, *arguments):
    parser = argparse.ArgumentParser()
    understand.add_arguments(parser)
    assert understand.run(parser.parse_args(arguments)) == 0
    return capsys.readouterr().out.splitlines()


def test_json_has_one_object_for_each_text_or_file(capsys, tmp_path):
    path = tmp_path / "REQUEST.WAV"
    soundfile.write(path, synthesise("bring me the bottle"), 16000)
    lines = run(capsys, "--json", "the mug to room two", str(path), "hello")
    records = [json.loads(line) for line in lines]
    assert [(r["intent"], r["item"], r["place"]) for r in records] == [
        ("fetch", "cup", "room 2"),
        ("fetch", "bottle", None),
        ("none", None, None),
    ]
    assert records[1]["input"] == str(path) and "bottle" in records[1]["text"]


def test_plain_output_explains_a_refusal(capsys):
    assert "I can bring the bowl" in run(capsys, "bring a plate")[0]
    assert run(capsys, "--expect", "yes-no", "that's not right")[0].endswith("-> no")


def test_a_missing_or_broken_file_is_bad_input(capsys, tmp_path):
    path = tmp_path / "sound.wav"
    with pytest.raises(InputError, match="cannot read"):
        run(capsys, str(path))
    path.write_text("not sound")
    with pytest.raises(InputError, match="not a readable WAV"):
        run(capsys, str(path))


def test_any_existing_file_is_sound_for_the_chosen_recogniser(capsys, tmp_path):
    path = tmp_path / "bottle"
    soundfile.write(path, synthesise("bring me the cup"), 16000, format="WAV")
    lines = run(capsys, "--recogniser", "PocketSphinx", str(path), "the book " * 40)
    assert lines[0] == f"{path}: 'bring me the cup' -> fetch the cup"
    path.write_text("not sound")
    with pytest.raises(InputError, match="bottle is not a readable"):
        run(capsys, str(path))
    with pytest.raises(InputError, match="needs recogniser_model"):
        run(capsys, "--recogniser", "vosk", str(path))


def test_it_imports_no_ros():
    code = "import sys, spot_fetch.cli.understand; sys.exit('rospy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
