"""The ward's SQLite file, and its migrations."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spot_fetch.errors import InputError

FILE = "ward.sqlite"
# Only ever append to these. A file's user_version says how many it has had.
MIGRATIONS = (
    """
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE users (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL);
    CREATE TABLE beds (
        id INTEGER PRIMARY KEY AUTOINCREMENT, place TEXT NOT NULL UNIQUE, items TEXT NOT NULL,
        hash TEXT NOT NULL UNIQUE);
    CREATE TABLE sessions (
        hash TEXT PRIMARY KEY, expires_s REAL NOT NULL,
        user TEXT REFERENCES users ON DELETE CASCADE,
        bed INTEGER REFERENCES beds ON DELETE CASCADE);
    CREATE TABLE robots (name TEXT PRIMARY KEY, hash TEXT NOT NULL, stop_owed TEXT);
    CREATE TABLE requests (
        id INTEGER PRIMARY KEY AUTOINCREMENT, item TEXT NOT NULL, colour TEXT NOT NULL,
        place TEXT NOT NULL, urgent INTEGER NOT NULL, asked_by TEXT NOT NULL, key TEXT,
        status TEXT NOT NULL DEFAULT 'queued', robot TEXT, reason TEXT NOT NULL DEFAULT '',
        code TEXT NOT NULL DEFAULT '', created_s REAL NOT NULL, started_s REAL, ended_s REAL);
    CREATE UNIQUE INDEX requests_by_key ON requests (asked_by, key) WHERE key IS NOT NULL;
    CREATE INDEX requests_open ON requests (urgent DESC, id) WHERE ended_s IS NULL;
    CREATE INDEX requests_ended ON requests (ended_s, status, code, created_s, started_s)
        WHERE ended_s IS NOT NULL;
    CREATE INDEX requests_by_asker ON requests (asked_by, id);
    CREATE TABLE alerts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, robot TEXT NOT NULL, key TEXT NOT NULL,
        kind TEXT NOT NULL, text TEXT NOT NULL, place TEXT NOT NULL, x_m REAL, y_m REAL,
        times_raised INTEGER NOT NULL, raised_s REAL NOT NULL, acknowledged_by TEXT,
        UNIQUE (robot, key));
    CREATE INDEX alerts_open ON alerts (id) WHERE acknowledged_by IS NULL;
    CREATE TABLE audit (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at_s REAL NOT NULL, who TEXT NOT NULL,
        what TEXT NOT NULL, detail TEXT NOT NULL)
    """,
    """
    ALTER TABLE requests ADD COLUMN attempt INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE requests ADD COLUMN failed_by TEXT NOT NULL DEFAULT ''
    """,
)


class Database:
    """For one thread. What a call has written is on disk when it returns."""

    def __init__(self, folder: Path) -> None:
        self.folder, file = folder, folder / FILE
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            if not file.exists():  # closing any other handle to it would drop SQLite's locks
                file.touch(0o600)
            self._sql = sqlite3.connect(file, 10, isolation_level=None, check_same_thread=False)
            self._sql.row_factory = sqlite3.Row
            for pragma in (
                "journal_mode=WAL",
                "synchronous=FULL",
                "foreign_keys=1",
                "secure_delete=1",
            ):
                self._sql.execute(f"PRAGMA {pragma}")
            self._migrate(file)
        except OSError as error:
            raise InputError(f"cannot use {folder}: {error.strerror}; check --data") from error
        except sqlite3.Error as error:
            raise InputError(f"{file} cannot be opened: {error}; restore it, or move it") from error

    def run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._sql.execute(statement, values)

    def one(self, statement: str, *values: object) -> Any:
        """The first row, or None."""
        with contextlib.closing(self.run(statement, *values)) as cursor:
            return cursor.fetchone()

    def rows(self, statement: str, *values: object) -> list[dict[str, Any]]:
        return list(map(dict, self.run(statement, *values)))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """All of it is written, or none."""
        self._sql.execute("BEGIN IMMEDIATE")
        with self._sql:
            yield

    def get(self, key: str, default: Any = None) -> Any:
        row = self.one("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(row[0]) if row else default

    def put(self, key: str, value: object) -> None:
        self.run("INSERT OR REPLACE INTO settings VALUES (?, ?)", key, json.dumps(value))

    def audit(self, who: str, what: str, detail: str = "") -> None:
        statement = "INSERT INTO audit (at_s, who, what, detail) VALUES (?, ?, ?, ?)"
        self.run(statement, time.time(), who, what, detail[:2000])

    def close(self) -> None:
        self._sql.close()

    def _migrate(self, file: Path) -> None:
        if self.one("PRAGMA user_version")[0] == len(MIGRATIONS):
            return
        with self.together():
            if (version := self.one("PRAGMA user_version")[0]) > len(MIGRATIONS):
                raise InputError(f"{file} was written by a later release; upgrade spot_fetch")
            for statement in ";".join(MIGRATIONS[version:]).split(";"):
                self._sql.execute(statement)
            self._sql.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
