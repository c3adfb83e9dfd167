"""Fetch and convert a Whisper model, or fetch a Piper voice or the sentence model."""

import argparse
from pathlib import Path

from spot_fetch.interaction.likeness import fetch_model
from spot_fetch.interaction.speech.piper_voice import fetch_voice
from spot_fetch.interaction.speech.whisper import store
from spot_fetch.interaction.speech.whisper.convert import convert


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        default=store.DEFAULT_MODEL,
        help="tiny, base, a name on Hugging Face, or a folder of its files (default: %(default)s)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--out", type=Path, metavar="DIR", help="instead of the Python environment")
    where.add_argument("--voice", metavar="NAME", help="fetch this Piper voice instead")
    where.add_argument("--sentences", action="store_true", help="fetch the sentence model instead")


def run(args: argparse.Namespace) -> int:
    if args.sentences:
        print(fetch_model())
        return 0
    if args.voice:
        print(fetch_voice(args.voice))
        return 0
    folder = args.out or store.default_folder(args.model)
    convert(args.model, folder)
    print(folder)
    return 0
