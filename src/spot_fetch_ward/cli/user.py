"""spot-fetch user: the ward server's users. It works while the server runs."""

import argparse
import contextlib
import getpass
import json
import sys
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch_ward.accounts import Accounts, hash_password
from spot_fetch_ward.database import FILE, Database

BY = "the command line"
_MAX_LINE_BYTES = 4096


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", choices=("add", "password", "remove", "list"))
    add("name", nargs="?", metavar="NAME")
    add("--role", type=str.lower, choices=("staff", "admin"), default="staff")
    add("--data", type=Path, required=True, metavar="DIR", help="as given to serve")
    add("--json", action="store_true")
    parser.epilog = "The password comes from standard input."


def run(args: argparse.Namespace) -> int:
    check_arguments(args)
    hashed = hash_password(_password()) if args.action in ("add", "password") else ""
    with contextlib.closing(Database(args.data)) as database:
        accounts = Accounts(database)
        if args.action == "list":
            for user in accounts.users():
                print(json.dumps(user) if args.json else "{name}: {role}".format(**user))
            return 0
        if args.action == "add":
            accounts.add_user(args.name, args.role, hashed, BY)
        elif args.action == "password":
            accounts.change_user(args.name, None, hashed, BY)
        else:
            accounts.remove_user(args.name, BY)
    print(json.dumps({"name": args.name, "done": args.action}) if args.json else "Done.")
    return 0


def check_arguments(args: argparse.Namespace) -> None:
    if args.action != "list" and not args.name:
        raise InputError(f"give a name after '{args.action}'")
    if args.action != "add" and not (args.data / FILE).is_file():
        raise InputError(f"{args.data} holds no ward; check --data")


def _password() -> str:
    if sys.stdin.isatty():
        return getpass.getpass()
    line = sys.stdin.buffer.read(_MAX_LINE_BYTES)
    try:  # as PowerShell pipes it, or as an editor saves it
        text = line.decode("utf-16" if line[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError as error:
        raise InputError("the password is not UTF-8 text") from error
    return text.partition("\n")[0].removesuffix("\r")
