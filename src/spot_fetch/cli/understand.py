"""Show what Spot makes of typed sentences or WAV files."""

import argparse
import json
import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from spot_fetch.interaction.dialogues import describe, refusal
from spot_fetch.interaction.language import Meaning, understand
from spot_fetch.interaction.settings import ConversationSettings, RecogniserName
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.mapping.site import existing_site
from spot_fetch.settings import validate

if TYPE_CHECKING:
    from spot_fetch.interaction.speech.recognisers import Recogniser

_SOUND_SUFFIXES = (".wav", ".wave", ".flac", ".aiff", ".ogg", ".opus", ".mp3", ".m4a", ".aac")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="TEXT_OR_WAV", help="a quoted sentence, or a sound file"
    )
    parser.add_argument(
        "--expect",
        type=str.lower,
        choices=("request", "yes-no"),
        default="request",
        help="the kind of question being answered (default: %(default)s)",
    )
    parser.add_argument(
        "--vocabulary", type=Path, metavar="FILE", help="in place of the shipped one"
    )
    parser.add_argument("--site", metavar="DIR", help="know its taught things and places too")
    parser.add_argument(
        "--recogniser",
        type=str.lower,
        choices=get_args(RecogniserName),
        default=ConversationSettings().recogniser,
        help="for sound files (default: %(default)s)",
    )
    parser.add_argument(
        "--recogniser-model", default="", metavar="NAME_OR_DIR", help="such as tiny, for Whisper"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object an input")


def run(args: argparse.Namespace) -> int:
    site = existing_site(args.site) if args.site else None
    vocabulary = site_vocabulary(args.vocabulary, site).get()
    for given in args.inputs:
        text = given
        # Path.is_file raises for a sentence that is too long to be a name.
        if os.path.isfile(given) or given.lower().endswith(_SOUND_SUFFIXES):  # noqa: PTH113
            recogniser = _recogniser(args.recogniser, args.recogniser_model, args.vocabulary, site)
            text = recogniser.transcribe_file(Path(given), args.expect)
        meaning = understand(text, vocabulary, args.expect)
        if args.json:
            record = {
                "input": given,
                "text": text,
                "intent": meaning.intent,
                "item": meaning.item,
                "colour": meaning.colour or None,
                "place": meaning.place or None,
                "nearest": list(meaning.nearest),
                "jobs": [
                    {"item": w.item, "colour": w.colour or None, "place": w.place or None}
                    for w in meaning.wishes
                ],
                "refused": meaning.why_refused or None,
                "reply": refusal(meaning) if meaning.refused else None,
            }
            print(json.dumps(record))
        else:
            source = "" if text == given else f"{given}: "
            print(f"{source}{text!r} -> {_in_words(meaning)}")
    return 0


@cache
def _recogniser(name: str, model: str, vocabulary: Path | None, site: Path | None) -> "Recogniser":
    from spot_fetch.interaction.speech.recognisers import Recogniser  # text needs none of it

    given = {"recogniser": name, "recogniser_model": model, "vocabulary": vocabulary, "site": site}
    return Recogniser(validate(ConversationSettings, given, "the options"))


def _in_words(meaning: Meaning) -> str:
    if meaning.item:
        return f"{'no, ' if meaning.intent == 'no' else ''}fetch {describe(meaning)}"
    if meaning.refused:
        return f"{meaning.intent} ({refusal(meaning)})"
    if meaning.intent == "none" and meaning.guess:
        return f"none (Spot would ask whether to bring the {meaning.guess})"
    return meaning.intent
