"""spot-fetch serve: the ward server, with a broker of its own unless it is given one."""

import argparse
import contextlib
import fcntl
import gc
import json
import logging
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path

import uvicorn

from spot_fetch.errors import InputError
from spot_fetch.fleet.mqtt import TLS_PORT, Connection, is_loopback, read_login
from spot_fetch.mapping.site import existing_site
from spot_fetch_ward.broker import Broker, Listener
from spot_fetch_ward.database import Database
from spot_fetch_ward.dispatcher import HAND_ON_S
from spot_fetch_ward.ward import Ward
from spot_fetch_ward.web.app import create_app


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR", help="users, requests and history")
    add("--site", metavar="DIR", help="places and taught things; by default a new one in --data")
    add("--port", type=int, default=8080, help="0 takes a free one (default: %(default)s)")
    add("--host", default="127.0.0.1", help="the address to listen on; off loopback it needs TLS")
    add("--cert", type=Path, metavar="FILE", help="the PEM certificate, of the broker too")
    add("--key", type=Path, metavar="FILE", help="its private key")
    add("--broker-port", type=int, default=TLS_PORT, help="for robots, with TLS")
    add("--broker", type=Path, metavar="FILE", help="a login to your own broker, as a robot's is")
    about = "a robot that is silent or stopped this long loses its request (default: %(default)s)"
    add("--hand-on-after", type=float, default=HAND_ON_S, metavar="SECONDS", help=about)
    add("--vocabulary", type=Path, metavar="FILE", help="in place of the shipped one")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if not (0 <= args.port < 65536 and 0 < args.broker_port < 65536):
        raise InputError("a port must be 0 to 65535")
    if not args.hand_on_after > 0:
        raise InputError("--hand-on-after must be above 0")
    _check_tls(args)
    logging.basicConfig(format="spot-fetch: %(message)s")
    site = existing_site(args.site) if args.site else args.data / "site"
    with contextlib.ExitStack() as stack:
        database = stack.enter_context(contextlib.closing(Database(args.data)))
        stack.enter_context(_only_server(args.data))
        ward, broker = Ward(database, site, args.vocabulary), None
        ward.dispatcher.hand_on_s = args.hand_on_after
        listening = stack.enter_context(_listen(args.host, args.port))
        if args.broker:
            login = read_login(args.broker)
            Connection(login, [], print, print, print)  # refuses a bad certificate file now
        else:
            outward = args.cert and Listener(args.host, args.broker_port, args.cert, args.key)
            broker = stack.enter_context(contextlib.closing(Broker(database, outward)))
            broker.keep_up()
            login = broker.login
        config = uvicorn.Config(
            create_app(ward, login, broker),
            ssl_certfile=args.cert,
            ssl_keyfile=args.key,
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            ws_max_size=1000,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        host = f"[{args.host}]" if ":" in args.host else args.host
        url = f"{'https' if args.cert else 'http'}://{host}:{listening.getsockname()[1]}"
        if not ward.accounts.users():
            logging.warning("there is no user yet; run: spot-fetch user add NAME --role admin")
        print(json.dumps({"url": url}) if args.json else f"The ward app is at {url}", flush=True)
        gc.freeze()  # a full collection of all that the imports made would hold up a stop
        uvicorn.Server(config).run([listening])
    return 0


def _check_tls(args: argparse.Namespace) -> None:
    if bool(args.cert) != bool(args.key):
        raise InputError("give both --cert and --key")
    if not (args.cert or is_loopback(args.host)):
        raise InputError("plain HTTP is for loopback only; give --cert and --key with --host")
    try:
        if args.cert:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(args.cert, args.key, "")
    except OSError as error:
        raise InputError(
            f"cannot use {args.cert} with {args.key}: {error.strerror}; give two PEM files that"
            " belong together, with no passphrase"
        ) from error


@contextlib.contextmanager
def _only_server(folder: Path) -> Iterator[None]:
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise InputError(f"another server is using {folder}; end it first") from error
        yield


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.getaddrinfo(host, port)[0][0]
        listening = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot listen on {host}, port {port}: {error}; choose another"
        ) from error
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listening
