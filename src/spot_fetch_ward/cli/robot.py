"""spot-fetch robot: which robots may connect to the ward server. It works while that runs."""

import argparse
import contextlib
import json
from pathlib import Path

import yaml

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.fleet.mqtt import BrokerLogin
from spot_fetch.settings import validate
from spot_fetch_ward import doors
from spot_fetch_ward.broker import add_robot, local_port
from spot_fetch_ward.cli.user import BY, check_arguments
from spot_fetch_ward.database import Database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", choices=("add", "remove", "list"))
    add("name", nargs="?", metavar="NAME")
    add("--data", type=Path, required=True, metavar="DIR", help="as given to serve")
    add("--out", type=Path, metavar="FILE", help="for the robot's login; by default NAME.yaml")
    add(
        "--broker", metavar="URL", help="as the robot reaches it: mqtts://HOST; by default loopback"
    )
    add("--ca-file", metavar="FILE", help="on the robot: what signed the server's certificate")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    check_arguments(args)
    with contextlib.closing(Database(args.data)) as database:
        if args.action == "list":
            for row in database.rows("SELECT name FROM robots ORDER BY name"):
                print(json.dumps(row) if args.json else row["name"])
        elif args.action == "remove":
            if not database.run("DELETE FROM robots WHERE name = ?", args.name).rowcount:
                raise InputError(f"there is no robot '{args.name}'; see 'spot-fetch robot list'")
            database.audit(BY, "robot removed", args.name)
            print(json.dumps({"removed": args.name}) if args.json else "Done.")
        else:
            file = (args.out or Path(f"{args.name}.yaml")).resolve()
            write_login(database, args.name, file, args.broker, args.ca_file)
            words = f"Start the robot's stack with a site, and with ward:={file}"
            words = f"Give {file} to the doors' controller" if args.name == doors.LOGIN else words
            print(json.dumps({"name": args.name, "login": str(file)}) if args.json else words)
    return 0


def write_login(
    database: Database, name: str, file: Path, broker: str | None = None, ca_file: str | None = None
) -> None:
    broker = broker or f"mqtt://127.0.0.1:{local_port(database)}"
    fields = {"version": 1, "broker": broker, "name": name, "password": "-"}
    fields |= {"ca_file": ca_file} if ca_file else {}
    validate(BrokerLogin, fields, "")
    if file.is_dir() or not file.parent.is_dir():  # or the old password would end for nothing
        raise InputError(f"cannot write {file}; choose a file in a folder that exists")
    fields["password"] = add_robot(database, name, BY)
    write_atomically(file, yaml.safe_dump(fields, sort_keys=False), private=True)
