"""spot-fetch train: render pictures of the twin and train its detector on them."""

import argparse
import os
import tempfile
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.training.train import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("twin.onnx"), help="the ONNX file to write"
    )
    parser.add_argument("--images", type=int, default=12_000, help="pictures to render")
    parser.add_argument("--start", type=Path, metavar="FILE.pt", help="go on from this checkpoint")
    parser.add_argument("--epochs", type=int, default=9)
    parser.add_argument(
        "--work", type=Path, help="keep the pictures and checkpoints in this folder"
    )


def run(args: argparse.Namespace) -> int:
    if not (64 <= args.images <= 1_000_000 and 1 <= args.epochs <= 1000):
        raise InputError("--images must be 64 to 1000000, and --epochs 1 to 1000")
    if args.start and not args.start.is_file():
        raise InputError(f"the checkpoint {args.start} does not exist; look under --work")
    if args.out.is_dir() or not os.access(args.out.resolve().parent, os.W_OK):
        raise InputError(f"cannot write {args.out}; choose a file in a folder that exists")
    with tempfile.TemporaryDirectory(prefix="spot_fetch_") as scratch:
        scores = train(args.work or Path(scratch), args.out, args.images, args.epochs, args.start)
    for label, score in scores.items():
        print(f"{label:12} AP50 {score:.3f}")
    print(f"Wrote {args.out}")
    return 0
