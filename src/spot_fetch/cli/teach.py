"""spot-fetch teach: learn a thing from photos, list the taught things, or forget one."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from spot_fetch import teaching
from spot_fetch.cli import wheel_workspace
from spot_fetch.errors import InputError
from spot_fetch.interaction.vocabulary import load_vocabulary
from spot_fetch.mapping.site import existing_site, site_folder
from spot_fetch.perception.images import read_reduced, write_jpeg
from spot_fetch.perception.things.network import MODEL, fetch_model
from spot_fetch.perception.things.photos import WORKING_PX
from spot_fetch.perception.things.store import Thing, ThingStore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help='such as gloves, or "my mug"')
    about = f"{teaching.MIN_PHOTOS} to {teaching.MAX_PHOTOS}, from different sides"
    add("photos", type=Path, nargs="*", metavar="PHOTO", help=about)
    add("--site", metavar="DIR", help="where the things are kept; it is made if need be")
    add("--also", action="append", default=[], metavar="NAME", help="another name; repeat for more")
    add("--size-cm", type=float, metavar="CM", help="its longest side, to tell it from others")
    add("--picture", type=Path, metavar="FILE", help="a JPEG of the cut-outs; by default temporary")
    add("--vocabulary", type=Path, metavar="FILE", help="in place of the shipped one")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--hand", action="store_true", help="take the photos with a running Spot's hand camera")
    instead("--list", action="store_true", help="show what is taught")
    instead("--forget", nargs="?", const="", metavar="NAME", help="remove a thing")
    about = f"only set up the model: {MODEL}, or a folder of its files"
    instead("--fetch-model", nargs="?", const="", metavar="DIR", help=about)
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if args.fetch_model is not None:
        file = fetch_model(args.fetch_model)
        print(json.dumps({"model": str(file)}) if args.json else file)
        return 0
    if not args.site:
        raise InputError("give --site DIR, the site whose things these are")
    if args.list or args.forget is not None:
        return _manage(args, ThingStore(existing_site(args.site)))
    if not args.name or (args.hand and args.photos):
        raise InputError("give a name and photos, or a name and --hand; see --help")
    site = site_folder(args.site)
    site = site if site.is_dir() and not Path(args.site).exists() else Path(args.site).expanduser()
    if site.exists() and not site.is_dir():
        raise InputError(f"the site {site} is a file; give its folder")
    if args.picture and (args.picture.is_dir() or not args.picture.parent.is_dir()):
        raise InputError(f"cannot write {args.picture}; choose a file in a folder that exists")
    vocabulary = load_vocabulary(args.vocabulary)
    teaching.checked_names(args.name, args.also, ThingStore(site).things(), vocabulary)
    if args.hand:
        wheel_workspace.enter()
        from spot_fetch.cli.hand_photos import take_photos

        photos = take_photos(lambda line: print(line, file=sys.stderr, flush=True))
    else:
        teaching.check_count(len(args.photos))
        photos = [(str(path), read_reduced(path, WORKING_PX)[0]) for path in args.photos]
    longest_m = None if args.size_cm is None else args.size_cm / 100
    taught = teaching.teach(site, args.name, photos, args.also, longest_m, vocabulary)
    picture = args.picture or Path(tempfile.mkdtemp(prefix="spot_fetch_"), "cut-outs.jpg")
    write_jpeg(picture, taught.picture)
    for note in taught.notes:
        print(f"spot-fetch: warning: {note}", file=sys.stderr)
    if args.json:
        more = {"left_out": taught.left_out, "looks_like": taught.looks_like or None}
        more |= {"warnings": taught.notes, "picture": str(picture)}
        print(json.dumps(_fields(taught.thing) | more))
    else:
        print(f"Taught {_in_words(taught.thing)}, in the site {site.resolve()}")
        print(f"Check what was cut out: {picture}")
    return 0


def _manage(args: argparse.Namespace, store: ThingStore) -> int:
    things = store.things()
    if args.list:
        for thing in things:
            print(json.dumps(_fields(thing)) if args.json else _in_words(thing))
        if not (things or args.json):
            print("Nothing has been taught.")
        return 0
    if not (name := args.forget or args.name):
        raise InputError("give the name of the thing to forget")
    store.forget(name := teaching.find_thing(name, things).name)
    print(json.dumps({"forgotten": name}) if args.json else f"Forgot {name}.")
    return 0


def _fields(thing: Thing) -> dict[str, object]:
    photos = sum(lesson.photos for lesson in thing.lessons)
    return {"name": thing.name, "other_names": thing.other_names, "photos": photos}


def _in_words(thing: Thing) -> str:
    also = f" (also {', '.join(thing.other_names)})" if thing.other_names else ""
    return f"{thing.name}{also}, from {_fields(thing)['photos']} photos"
