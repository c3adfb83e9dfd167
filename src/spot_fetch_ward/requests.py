"""The queue of requests. A request is on disk before anyone is told that it was accepted."""

import statistics
import time
from collections import Counter
from typing import Any

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch_ward.database import Database

Row = dict[str, Any]
MAX_OPEN = 2000
_USUAL_JOB_S = 180.0  # until some have been timed
_TIMED_JOBS = 20


class Requests:
    """A request is queued, then sent to a robot, then underway, and ends in one of three ways."""

    def __init__(self, database: Database) -> None:
        self._db = database
        self._open: list[Row] | None = None
        self._by_robot: dict[str, Row] | None = None
        self.ended_count = Counter[str]()  # since the server started

    def add(
        self, item: str, colour: str, place: str, urgent: bool, by: str, key: str | None
    ) -> Row:
        if len(self.open()) >= MAX_OPEN:
            raise TaskError(f"{MAX_OPEN} requests are waiting already", code=Reason.LIMIT)
        return self._change(
            "INSERT INTO requests (item, colour, place, urgent, asked_by, key, created_s)"
            " VALUES (?, ?, ?, ?, ?, ?, ?)",
            *(item, colour, place, urgent, by, key, time.time()),
        )[0]

    def with_key(self, by: str, key: str) -> Row | None:
        found = self._db.rows("SELECT * FROM requests WHERE asked_by = ? AND key = ?", by, key)
        return found[0] if found else None

    def get(self, request_id: int) -> Row | None:
        found = self._db.rows("SELECT * FROM requests WHERE id = ?", request_id)
        return found[0] if found else None

    def open(self) -> list[Row]:
        """The urgent ones first, and then the oldest."""
        if self._open is None:
            self._open = self._db.rows(
                "SELECT * FROM requests INDEXED BY requests_open WHERE ended_s IS NULL"
                " ORDER BY urgent DESC, id"
            )
        return self._open

    def by_robot(self) -> dict[str, Row]:
        """The open request of each robot that has one."""
        if self._by_robot is None:
            self._by_robot = {row["robot"]: row for row in self.open() if row["robot"]}
        return self._by_robot

    def page(self, limit: int, before: int | None, by: str | None = None) -> list[Row]:
        """The newest first."""
        whose = ("AND asked_by = ?", [by]) if by else ("", [])
        statement = f"SELECT * FROM requests WHERE id < ? {whose[0]} ORDER BY id DESC LIMIT ?"
        return self._db.rows(statement, before or 2**62, *whose[1], limit)

    def lately_ended(self, within_s: float, limit: int) -> list[Row]:
        statement = "SELECT * FROM requests WHERE ended_s > ? ORDER BY ended_s DESC LIMIT ?"
        return self._db.rows(statement, time.time() - within_s, limit)

    def usual_job_s(self) -> float:
        recent = self._db.rows(
            "SELECT status, ended_s - started_s AS taken_s FROM requests WHERE ended_s IS NOT NULL"
            " ORDER BY ended_s DESC LIMIT ?",
            3 * _TIMED_JOBS,
        )
        times_s = [r["taken_s"] for r in recent if r["status"] == "delivered" and r["taken_s"]]
        return float(statistics.median(times_s[:_TIMED_JOBS] or [_USUAL_JOB_S]))

    def set_urgent(self, request_id: int, urgent: bool) -> None:
        statement = "UPDATE requests SET urgent = ? WHERE id = ? AND ended_s IS NULL"
        if not self._change(statement, urgent, request_id):
            raise InputError(f"request {request_id} has ended")

    def send(self, request_id: int, robot: str) -> None:
        statement = "UPDATE requests SET status = 'sent', robot = ?, started_s = ? WHERE id = ?"
        self._change(statement, robot, time.time(), request_id)

    def queue_again(self, request_id: int, failed_by: str) -> None:
        """In its old place, for another order. `failed_by` will not get it while others can."""
        self._change(
            "UPDATE requests SET status = 'queued', robot = NULL, started_s = NULL,"
            " attempt = attempt + 1, failed_by = trim(failed_by || ' ' || ?) WHERE id = ?",
            *(failed_by, request_id),
        )

    def note_taken(self, request_id: int) -> None:
        self._change("UPDATE requests SET status = 'underway' WHERE id = ?", request_id)

    def end(self, request_id: int, status: str, reason: str = "", code: str = "") -> None:
        self.ended_count[status] += 1
        self._change(
            "UPDATE requests SET status = ?, reason = ?, code = ?, ended_s = ? WHERE id = ?",
            *(status, reason[:1000], code[:60], time.time(), request_id),
        )

    def _change(self, statement: str, *values: object) -> list[Row]:
        changed = self._db.rows(f"{statement} RETURNING *", *values)
        ids = {row["id"] for row in changed}
        rows = [row for row in self.open() if row["id"] not in ids]
        rows += [row for row in changed if row["ended_s"] is None]
        self._open = sorted(rows, key=lambda row: (-row["urgent"], row["id"]))
        self._by_robot = None
        return changed
