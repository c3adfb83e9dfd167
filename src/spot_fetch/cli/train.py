"""spot-fetch train: train a detector on pictures of the twin, or fine-tune one on your own."""

import argparse
import os
import tempfile
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.perception.labels import PERSON
from spot_fetch.training.folders import read_folder
from spot_fetch.training.train import Job, fine_tune, train_on_twin


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, metavar="FOLDER", help="your pictures, with YOLO or Pascal VOC labels")
    add("--start", type=Path, metavar="FILE", help="go on from a .pt file, or the twin's .onnx")
    add("--out", type=Path, default=Path("detector.onnx"), help="the ONNX file to write")
    add("--epochs", type=int, help="by default 50 with --data, and 9 for the twin")
    add("--size", type=int, default=640, help="longer side of your pictures as trained on, pixels")
    add("--images", type=int, default=12_000, help="pictures of the twin to render")
    add("--work", type=Path, help="keep the pictures and checkpoints in this folder")


def run(args: argparse.Namespace) -> int:
    epochs = (50 if args.data else 9) if args.epochs is None else args.epochs
    _check(args, epochs)
    pictures = read_folder(args.data) if args.data else None
    with tempfile.TemporaryDirectory(prefix="spot_fetch_") as scratch:
        job = Job(args.work or Path(scratch), args.out, epochs, args.start)
        scores = (
            fine_tune(job, pictures, args.size) if pictures else train_on_twin(job, args.images)
        )
    if pictures:
        print(f"Trained on {len(pictures.train)} pictures and held out {len(pictures.held_out)}")
    print(f"{'held out':20} boxes precision recall  AP50")
    for s in scores:
        print(f"{s.label:20} {s.boxes:5} {s.precision:9.3f} {s.recall:6.3f} {s.ap50:5.3f}")
    print(f"Wrote {args.out}")
    if pictures and PERSON not in pictures.names:
        print("It has no class 'person', so the robot will refuse it; label people too")
    return 0


def _check(args: argparse.Namespace, epochs: int) -> None:
    if not (64 <= args.images <= 1_000_000 and 1 <= epochs <= 1000):
        raise InputError("--images must be 64 to 1000000, and --epochs 1 to 1000")
    if args.size not in range(64, 1281, 32):
        raise InputError("--size must be a multiple of 32 from 64 to 1280")
    if args.data and not args.start:
        raise InputError("--data needs weights to fine-tune; add --start, such as yolo11n.pt")
    kinds = (".pt",) if args.data else (".pt", ".onnx")
    if args.start and not (args.start.is_file() and args.start.suffix in kinds):
        raise InputError(
            f"{args.start} is not a {' or '.join(kinds)} file on this computer; check --start"
        )
    if args.out.suffix.lower() != ".onnx":
        raise InputError(f"--out must end in .onnx, not {args.out}")
    if args.out.is_dir() or not os.access(args.out.resolve().parent, os.W_OK):
        raise InputError(f"cannot write {args.out}; choose a file in a folder that exists")
    if args.data and args.work and args.work.resolve().is_relative_to(args.data.resolve()):
        raise InputError("--work lies inside --data, where its copies would be read as your own")
