"""Users, beds' codes, and the sessions of both."""

import hashlib
import json
import re
import secrets
import time
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from spot_fetch.errors import InputError
from spot_fetch_ward.database import Database

Role = Literal["patient", "staff", "admin"]
ROLES: tuple[Role, ...] = ("patient", "staff", "admin")  # each may do all that those before it may
SESSION_S = 13 * 3600  # a long shift
PASSWORD_CHARS = (8, 200)
MAX_USERS, MAX_BEDS = 2000, 400
_SESSIONS_EACH = 500  # a shared login may be on every screen of a ward
_NAME = re.compile(r"[^\W_][\w.@' -]{0,59}")
_HASHER = PasswordHasher()


@dataclass(frozen=True)
class Caller:
    name: str  # for a patient, "bed:" and the place
    role: Role
    session: str
    place: str = ""  # of a patient
    items: tuple[str, ...] = ()  # that a patient may ask for

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def user_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def hash_password(password: str) -> str:
    """Slow on purpose."""
    if not PASSWORD_CHARS[0] <= len(password) <= PASSWORD_CHARS[1]:
        raise InputError("a password must have {} to {} characters".format(*PASSWORD_CHARS))
    return _HASHER.hash(unicodedata.normalize("NFKC", password))


def is_password(hashed: str | None, password: str) -> bool:
    """It takes as long for a user who does not exist."""
    try:
        plain = unicodedata.normalize("NFKC", password)
        return _HASHER.verify(hashed or _decoy(), plain) and bool(hashed)
    except (VerificationError, InvalidHashError):
        return False


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_urlsafe())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Accounts:
    """Only digests of tokens and codes are stored."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def users(self) -> list[dict[str, Any]]:
        return self._db.rows("SELECT name, role FROM users ORDER BY name")

    def password_hash(self, name: str) -> str | None:
        row = self._db.one("SELECT hash FROM users WHERE name = ?", user_key(name))
        return row[0] if row else None

    def add_user(self, name: str, role: Role, hashed: str, by: str) -> None:
        if not _NAME.fullmatch(name := user_key(name)):
            raise InputError("a name has 1 to 60 letters, digits, spaces and . @ ' - _")
        with self._db.together():
            if self.password_hash(name):
                raise InputError(f"the user '{name}' exists; choose another name")
            if len(self.users()) >= MAX_USERS:
                raise InputError(f"the limit of {MAX_USERS} users is reached; remove some")
            self._db.run("INSERT INTO users VALUES (?, ?, ?)", name, role, hashed)
            self._db.audit(by, "user added", f"{name}, as {role}")

    def change_user(self, name: str, role: Role | None, hashed: str | None, by: str) -> None:
        """Even with no change, all their sessions end."""
        with self._db.together():
            name = self._existing(name, stays_admin=role in (None, "admin"))
            statement = "UPDATE users SET role = coalesce(?, role), hash = coalesce(?, hash)"
            self._db.run(f"{statement} WHERE name = ?", role, hashed, name)
            self._db.run("DELETE FROM sessions WHERE user = ?", name)
            changes = filter(None, [name, role and f"now {role}", hashed and "new password"])
            self._db.audit(by, "user changed and logged out", ", ".join(changes))

    def remove_user(self, name: str, by: str) -> None:
        with self._db.together():
            name = self._existing(name, stays_admin=False)
            self._db.run("DELETE FROM users WHERE name = ?", name)
            self._db.audit(by, "user removed", name)

    def beds(self) -> list[dict[str, Any]]:
        beds = self._db.rows("SELECT id, place, items FROM beds ORDER BY place")
        return [bed | {"items": json.loads(bed["items"])} for bed in beds]

    def add_bed(self, place: str, items: list[str], by: str) -> str:
        """Its secret code. Any earlier one for that place stops working."""
        code = secrets.token_urlsafe(18)
        with self._db.together():
            self._db.run("DELETE FROM beds WHERE place = ?", place)
            if len(self.beds()) >= MAX_BEDS:
                raise InputError(f"the limit of {MAX_BEDS} bed codes is reached; remove some")
            values = place, json.dumps(items), _digest(code)
            self._db.run("INSERT INTO beds (place, items, hash) VALUES (?, ?, ?)", *values)
            self._db.audit(by, "bed code made", f"{place}: {', '.join(items)}")
        return code

    def remove_bed(self, bed_id: int, by: str) -> None:
        with self._db.together():
            for bed in self._db.rows("DELETE FROM beds WHERE id = ? RETURNING place", bed_id):
                self._db.audit(by, "bed code removed", bed["place"])

    def bed_with(self, code: str) -> int | None:
        row = self._db.one("SELECT id FROM beds WHERE hash = ?", _digest(code))
        return row[0] if row else None

    def open_session(self, user: str | None = None, bed: int | None = None) -> str:
        token, user = secrets.token_urlsafe(32), user and user_key(user)
        with self._db.together():
            values = _digest(token), time.time() + SESSION_S, user, bed
            self._db.run("INSERT INTO sessions VALUES (?, ?, ?, ?)", *values)
            self._db.run(
                "DELETE FROM sessions WHERE expires_s < ? OR hash IN (SELECT hash FROM sessions"
                " WHERE user IS ? AND bed IS ? ORDER BY expires_s DESC LIMIT -1 OFFSET ?)",
                *(time.time(), user, bed, _SESSIONS_EACH),
            )
        return token

    def close_session(self, caller: Caller) -> None:
        self._db.run("DELETE FROM sessions WHERE hash = ?", caller.session)

    def caller(self, token: str) -> Caller | None:
        row = self._db.one(
            "SELECT name, role, place, items FROM sessions LEFT JOIN users ON user = name"
            " LEFT JOIN beds ON bed = id WHERE sessions.hash = ? AND expires_s > ?",
            session := _digest(token),
            time.time(),
        )
        if row is None:
            return None
        if row["name"]:
            return Caller(row["name"], row["role"], session)
        items = tuple(json.loads(row["items"]))
        return Caller(f"bed:{row['place']}", "patient", session, row["place"], items)

    def _existing(self, name: str, stays_admin: bool) -> str:
        if not self.password_hash(name := user_key(name)):
            raise InputError(f"there is no user '{name}'")
        admins = [user["name"] for user in self.users() if user["role"] == "admin"]
        if admins == [name] and not stays_admin:
            raise InputError(f"'{name}' is the only admin; add another first")
        return name
