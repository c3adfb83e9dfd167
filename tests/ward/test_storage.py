import io
import sqlite3
import sys
import time
from pathlib import Path

import pytest

from spot_fetch.cli.main import main
from spot_fetch.errors import InputError
from spot_fetch_bench.ward_crashes import campaign
from spot_fetch_ward import accounts, database, history
from spot_fetch_ward.accounts import Accounts, is_password
from spot_fetch_ward.database import Database
from spot_fetch_ward.requests import Requests


def test_a_file_of_version_1_opens_whole(tmp_path):
    with sqlite3.connect(tmp_path / database.FILE) as old:
        old.executescript(Path(__file__).with_name("ward-1.sql").read_text())
    opened = Database(tmp_path)
    assert Accounts(opened).users() == [{"name": "desk", "role": "admin"}]
    assert is_password(Accounts(opened).password_hash("desk"), "long enough")
    assert [(row["item"], row["urgent"]) for row in Requests(opened).open()] == [("cup", 1)]


def test_a_migration_keeps_the_data_or_changes_nothing(tmp_path, monkeypatch):
    Requests(Database(tmp_path)).add("cup", "", "bed 1", False, "desk", None)
    shipped, new = database.MIGRATIONS, "ALTER TABLE requests ADD COLUMN note TEXT DEFAULT 'x'"
    monkeypatch.setattr(database, "MIGRATIONS", (*shipped, f"{new}; NONSENSE"))
    with pytest.raises(InputError, match="cannot be opened"):
        Database(tmp_path)
    monkeypatch.setattr(database, "MIGRATIONS", (*shipped, new))
    assert [(r["item"], r["note"]) for r in Requests(Database(tmp_path)).open()] == [("cup", "x")]
    monkeypatch.setattr(database, "MIGRATIONS", shipped)
    with pytest.raises(InputError, match="later release"):
        Database(tmp_path)


def test_old_history_is_forgotten_but_no_open_request(tmp_path, monkeypatch):
    requests = Requests(opened := Database(tmp_path))
    old, waiting = (requests.add("cup", "", "bed 1", False, "desk", None)["id"] for _ in range(2))
    requests.end(old, "delivered")
    opened.put("retention_days", 2)
    history.forget_old(tmp_path)
    assert requests.get(old)
    later_s = time.time() + 3 * history.DAY_S
    monkeypatch.setattr(time, "time", lambda: later_s)
    history.forget_old(tmp_path)
    assert [row["id"] for row in requests.page(10, None)] == [waiting]


def test_a_token_expires(tmp_path, monkeypatch):
    users = Accounts(Database(tmp_path))
    users.add_user("desk", "staff", "hash", "test")
    token, later_s = users.open_session("desk"), time.time() + accounts.SESSION_S + 1
    assert users.caller(token).role == "staff"
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert users.caller(token) is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_is_read_as_any_shell_pipes_it(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("längeres wort\r\n".encode(encoding)))
    )
    assert main(["user", "add", "Desk", "--role", "admin", "--data", str(tmp_path)]) == 0
    hashed = Accounts(Database(tmp_path)).password_hash("desk")
    assert hashed.startswith("$argon2id$") and is_password(hashed, "längeres wort")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["serve", "--host", "0.0.0.0"], "loopback only"),
        (["serve", "--cert", "a.pem"], "both"),
        (["serve", "--site", "nowhere/at/all"], "no site"),
        (["robot", "add", "spot/#"], "name"),
        (["robot", "add", "spot", "--broker", "mqtt://ward.invalid"], "TLS"),
        (["user", "remove", "desk"], "holds no ward"),
    ],
)
def test_a_bad_command_gets_one_line(tmp_path, capsys, arguments, words):
    assert main([*arguments, "--data", str(tmp_path / "ward")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_no_request_is_lost_or_doubled_when_the_server_or_the_broker_is_killed(tmp_path):
    rows = {row["name"]: row for row in campaign(tmp_path, 4, 0, print)}
    assert rows["requests accepted"]["value"] > 4
    assert [name for name, row in rows.items() if not row["met"]] == []
