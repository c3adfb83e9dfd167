"""The ward's own Mosquitto. Each robot has a password, and rights to its own topics alone."""

import base64
import hashlib
import logging
import os
import pwd
import re
import secrets
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

from spot_fetch import processes
from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.mqtt import NAME_PATTERN, BrokerLogin
from spot_fetch_ward import doors
from spot_fetch_ward.database import Database

SERVER = "ward-server"
MAX_ROBOTS = 50
_ROUNDS = 1000  # the passwords are random, so stretching adds little
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Listener:
    """For robots on other computers."""

    host: str
    port: int
    certificate: Path
    key: Path


def add_robot(database: Database, name: str, by: str) -> str:
    """Its new password. Any earlier one stops working."""
    if not re.fullmatch(NAME_PATTERN, name) or name == SERVER:
        raise InputError("a robot's name has 1 to 40 letters, digits and . _ -, such as spot-1")
    password = secrets.token_urlsafe(24)
    with database.together():
        others = "SELECT count(*) FROM robots WHERE name NOT IN (?, ?)"
        if name != doors.LOGIN and database.one(others, name, doors.LOGIN)[0] >= MAX_ROBOTS:
            raise InputError(f"the limit of {MAX_ROBOTS} robots is reached; remove some")
        database.run(
            "INSERT INTO robots (name, hash) VALUES (?, ?)"
            " ON CONFLICT (name) DO UPDATE SET hash = excluded.hash",
            *(name, _hashed(password)),
        )
        database.audit(by, "robot given a login", name)
    return password


def local_port(database: Database) -> int:
    """Chosen once. A system's broker may have 1883."""
    with database.together():
        if database.get("broker_port") is None:
            database.put("broker_port", processes.free_port())
    return int(database.get("broker_port"))


class Broker:
    """It ends with the server, even a killed one."""

    def __init__(self, database: Database, outward: Listener | None = None) -> None:
        self._db, self._folder = database, database.folder.resolve() / "broker"
        path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
        if not (program := shutil.which("mosquitto", path=path)):
            raise InputError(
                "Mosquitto is not installed; run: apt install mosquitto, or give --broker"
            )
        port, password = local_port(database), secrets.token_urlsafe(24)
        if outward and not processes.is_free(outward.host, outward.port):
            raise InputError(f"port {outward.port} is in use; choose another --broker-port")
        self.login = BrokerLogin(broker=f"mqtt://127.0.0.1:{port}", name=SERVER, password=password)
        self._command, self._own_hash = [program, "-c", "mosquitto.conf"], _hashed(password)
        self._process: subprocess.Popen[bytes] | None = None
        self._passwords = ""
        self._folder.mkdir(0o700, exist_ok=True)
        write_atomically(self._folder / "rights", _rights(), private=True)
        write_atomically(self._folder / "mosquitto.conf", _configuration(port, outward))

    def keep_up(self) -> None:
        """Starts it if it is not running, and tells it of added and removed robots."""
        logins = [(row["name"], row["hash"]) for row in self._db.rows("SELECT * FROM robots")]
        passwords = "".join(f"{name}:{key}\n" for name, key in [(SERVER, self._own_hash), *logins])
        if is_new := passwords != self._passwords:
            write_atomically(self._folder / "passwords", passwords, private=True)
            self._passwords = passwords
        if self._process and self._process.poll() is None:
            if is_new:
                self._process.send_signal(signal.SIGHUP)
            return
        if self._process:
            _log.warning(f"the broker ended, and is started again; see {self._folder / 'log'}")
        with (self._folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                self._command,
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=processes.ending_with_parent(signal.SIGKILL),
            )
        write_atomically(self._folder / "pid", str(self._process.pid))

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


def _hashed(password: str) -> str:
    """In the format of mosquitto_passwd."""
    salt = secrets.token_bytes(12)
    key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(key).decode()}"


def _rights() -> str:
    reads = [vda.topic("%u", name) for name in ("order", "instantActions")]
    reads += [reports.topic("%u", name) for name in reports.TO_ROBOT]
    writes = [vda.topic("%u", name) for name in ("state", "connection", "factsheet")]
    writes += [reports.topic("%u", name) for name in reports.FROM_ROBOT]
    lines = [*(f"pattern read {t}" for t in reads), *(f"pattern write {t}" for t in writes)]
    lines += [f"user {doors.LOGIN}", f"topic read {doors.REQUESTS_TOPIC}"]
    lines += [f"topic write {doors.STATES_TOPIC}"]
    return "\n".join([*lines, f"user {SERVER}", "topic readwrite #", ""])


def _configuration(port: int, outward: Listener | None) -> str:
    own_name = "use_username_as_clientid true"  # or one robot could throw another off
    lines = [
        f"user {pwd.getpwuid(os.getuid()).pw_name}",
        "allow_anonymous false",
        "password_file passwords",
        "acl_file rights",
        "set_tcp_nodelay true",
        f"max_packet_size {reports.MAX_MESSAGE_BYTES}",
        "max_queued_messages 2000",
        "log_type error",
        "log_type warning",
        f"listener {port} 127.0.0.1",
        own_name,
    ]
    if outward:
        lines += [f"listener {outward.port} {outward.host}", own_name]
        lines += [f"certfile {outward.certificate.resolve()}", f"keyfile {outward.key.resolve()}"]
    return "\n".join([*lines, ""])
