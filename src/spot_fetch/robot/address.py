"""Where a real robot is, and who logs in to it."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import Field

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.settings import Settings

_USERNAME, _PASSWORD = "BOSDYN_CLIENT_USERNAME", "BOSDYN_CLIENT_PASSWORD"
_FILE = "SPOT_FETCH_CREDENTIALS"
_PAYLOAD_FILE = "SPOT_FETCH_PAYLOAD_CREDENTIALS"
_DEFAULT_FILE = "~/.config/spot_fetch/credentials"


class Address(Settings):
    host: str = Field("", description="The robot's name or address, for the `spot` back end")
    port: int = Field(443, ge=1, le=65535, description="Of its API")
    certificate: str = Field("", description="Of its authority, if that is not Boston Dynamics")
    dock_id: int = Field(0, ge=0, description="The dock's fiducial, if Spot starts before one")


@dataclass(frozen=True)
class Credentials:
    username: str
    password: str = field(repr=False)
    payload_file: str = ""  # if the two are a payload's GUID and secret


def spot_cam_command(work: str, address: Address, certificate: Path | None = None) -> list[str]:
    """Of a child process that will `speak` or `listen` through Spot CAM."""
    where = address.model_dump_json(include=set(Address.model_fields))
    module = "spot_fetch.robot.spot.cam_audio"
    return [sys.executable, "-m", module, work, where, str(certificate or "")]


def credentials_file() -> Path:
    return Path(os.environ.get(_FILE) or _DEFAULT_FILE).expanduser()


def read_credentials() -> Credentials:
    """From a named file, the environment or the default file. No message repeats the contents."""
    if payload_file := os.environ.get(_PAYLOAD_FILE):
        if len(words := read_text(Path(payload_file)).split()) != 2:
            raise InputError(f"{payload_file} must hold a payload's GUID and secret, on two lines")
        return Credentials(words[0], words[1], payload_file)
    if not os.environ.get(_FILE) and os.environ.get(_USERNAME) and os.environ.get(_PASSWORD):
        return Credentials(os.environ[_USERNAME], os.environ[_PASSWORD])
    path, remedy = credentials_file(), "the lines 'username: NAME' and 'password: SECRET'"
    if not path.exists():
        raise InputError(f"no credentials; write {remedy} to {path}")
    if path.stat().st_mode & 0o077:
        raise InputError(f"other users can read {path}; run chmod 600 on it")
    # Not YAML, whose quoting rules would change some passwords and whose errors would show them.
    lines = [line.partition(":") for line in read_text(path).split("\n")]
    values = {key.strip().lower(): value.strip() for key, _, value in lines}
    if not (values.get("username") and values.get("password")):
        raise InputError(f"{path} must hold {remedy}")
    return Credentials(values["username"], values["password"])
