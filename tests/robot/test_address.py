import os
import subprocess

import pytest

from spot_fetch.errors import InputError
from spot_fetch.resources import package_file
from spot_fetch.robot.address import Credentials, read_credentials

SECRET = "s3 #cret: 'x"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOT_FETCH_CREDENTIALS", str(tmp_path / "credentials"))
    (tmp_path / "credentials").touch(0o600)
    return tmp_path / "credentials"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_as_people_save_it(file, encoding):
    file.write_bytes(f"Username: nurse\r\nPASSWORD: {SECRET}\r\n".encode(encoding))
    assert read_credentials() == Credentials("nurse", SECRET)


def test_a_wrong_file_is_refused_without_showing_it(file):
    for mode, cause in ((0o600, "must hold"), (0o644, "chmod 600")):
        file.write_text(f"pasword: {SECRET}")
        file.chmod(mode)
        with pytest.raises(InputError, match=cause) as refusal:
            read_credentials()
        assert SECRET not in str(refusal.value)
    file.unlink()
    with pytest.raises(InputError, match="no credentials"):
        read_credentials()


def test_the_run_script_takes_the_password_out_of_the_environment_which_roslaunch_logs():
    code = "from spot_fetch.robot.address import *; print(read_credentials().password, os.environ)"
    child = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {code!r}])"
    env = {k: v for k, v in os.environ.items() if k != "SPOT_FETCH_CREDENTIALS"}
    env |= {"BOSDYN_CLIENT_USERNAME": "nurse", "BOSDYN_CLIENT_PASSWORD": SECRET}
    command = [package_file("scripts/run"), "python", "-c", child]
    out = subprocess.run(command, env=env, capture_output=True, text=True).stdout
    assert out.startswith(SECRET)
    assert out.count("s3 #cret") == 1
