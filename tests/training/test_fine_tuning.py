import subprocess
from itertools import islice

from PIL import Image
from support.with_torch import fine_tune, needs_ultralytics

from spot_fetch.perception.detector import Detector
from spot_fetch.resources import package_file
from spot_fetch.training.isolation import in_own_process
from spot_fetch_sim.dataset import CLASSES, FIRST_SEED, samples


@needs_ultralytics
def test_a_folder_gives_a_model_of_its_own_classes_and_its_held_out_accuracy(tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")  # or torch spins while other tests run
    data, out, work = tmp_path / "my pictures", tmp_path / "mine.onnx", tmp_path / "work"
    data.mkdir()
    names = [name.replace("cup", "beaker") for name in CLASSES]
    (data / "classes.txt").write_text("\r\n".join(names), "utf-16")
    for number, (rgb, lines) in enumerate(islice(samples(FIRST_SEED), 40)):
        Image.fromarray(rgb).save(data / f"{number}.png")
        (data / f"{number}.txt").write_text("".join(lines))
    options = ["--data", data, "--out", out, "--work", work, "--epochs=3", "--size=256"]
    code, output = in_own_process(fine_tune, tmp_path, *options)
    assert code == 0
    assert "Trained on 32 pictures and held out 8" in output
    ap50 = [float(line.split()[-1]) for line in output.splitlines()[2:-1]]
    assert sum(ap50) / len(ap50) > 0.15
    detector = Detector(out)
    assert detector.labels == names
    detector.check_fit(simulated=False)


@needs_ultralytics
def test_the_command_goes_on_from_the_shipped_model_and_keeps_its_finds(tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")
    start = f"--start={package_file('models/twin.onnx')}"
    command = ["spot-fetch", "train", start, "--images=64", "--epochs=1"]
    subprocess.run(command, cwd=tmp_path, check=True)
    pictures = [rgb for rgb, _ in islice(samples(0), 40)]
    old, new = (
        {(n, box.label) for n, rgb in enumerate(pictures) for box in model.detect(rgb, 256)}
        for model in (Detector("models/twin.onnx", 0.7), Detector(tmp_path / "detector.onnx"))
    )
    assert len(old & new) > 0.8 * len(old) > 10
