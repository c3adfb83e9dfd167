"""A ward server to try things on: its own folder, users and robot, in a process of its own."""

import contextlib
import ipaddress
import json
import secrets
import signal
import subprocess
import sys
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.processes import ending_with_parent, is_free
from spot_fetch_ward.accounts import ROLES, Accounts, hash_password
from spot_fetch_ward.cli.robot import write_login
from spot_fetch_ward.database import Database

ROBOT = "spot"
_MAIN = "import sys; from spot_fetch.cli.main import main; sys.exit(main())"


class TrialServer:
    """The users are `staff` and `admin`. Given a `host`, it has a self-signed certificate."""

    def __init__(self, folder: Path, site: Path | None = None, host: str = "") -> None:
        self.data, self.robot_login = folder / "ward", folder / "robot.yaml"
        self.password, self.url = secrets.token_hex(5), ""
        self.process: subprocess.Popen[str] | None = None
        self.options = ["--data", str(self.data), *(["--site", str(site)] if site else [])]
        with contextlib.closing(Database(self.data)) as database:
            hashed = hash_password(self.password)
            for role in ROLES[1:]:
                Accounts(database).add_user(role, role, hashed, "the trial")
            write_login(database, ROBOT, self.robot_login)
        if host:
            self.certificate, key = self_signed(folder, host)
            self.broker_port = next(p for p in range(8883, 9883) if is_free(host, p))
            self.options += ["--host", host, "--cert", str(self.certificate), "--key", str(key)]
            self.options += ["--broker-port", str(self.broker_port)]

    def add_login(self, name: str) -> Path:
        """For one more robot, or for the doors."""
        with contextlib.closing(Database(self.data)) as database:
            write_login(database, name, file := self.robot_login.with_name(f"{name}.yaml"))
        return file

    def remove_login(self, name: str) -> None:
        with contextlib.closing(Database(self.data)) as database:
            database.run("DELETE FROM robots WHERE name = ?", name)

    def start(self) -> None:
        """On the same port as before, if it has run before."""
        port = self.url.rpartition(":")[2] or "0"
        command = [sys.executable, "-c", _MAIN, "serve", "--json", "--port", port]
        self.process = subprocess.Popen(
            [*command, *self.options],
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=ending_with_parent(signal.SIGTERM),
        )
        assert self.process.stdout
        with self.process.stdout as output:
            if not (line := output.readline()):
                raise InputError("the ward server did not start")
        self.url = json.loads(line)["url"]

    def close(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait()


def self_signed(folder: Path, address: str) -> tuple[Path, Path]:
    """A certificate for an IP address, and its key."""
    try:
        if ipaddress.ip_address(address).is_unspecified or not is_free(address, 0):
            raise ValueError
    except ValueError as error:
        raise InputError(f"{address} is not an IP address of this computer") from error
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "30"]
    command += ["-subj", "/CN=spot_fetch trial", "-addext", f"subjectAltName=IP:{address}"]
    subprocess.run([*command, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key
