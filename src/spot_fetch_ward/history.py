"""What has happened: figures, CSV, and forgetting what is old. Each call opens the file itself."""

import contextlib
import csv
import io
import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from spot_fetch_ward.database import Database

DAY_S = 86_400
RETENTION_DAYS = 400
_HOUR_S, _PAGE = 3600, 200
_COLUMNS = (
    "id",
    "item",
    "colour",
    "place",
    "urgent",
    "asked_by",
    "status",
    "robot",
    "code",
    "reason",
)


def retention_days(database: Database) -> int:
    return int(database.get("retention_days", RETENTION_DAYS))


def summary(folder: Path, days: int) -> dict[str, Any]:
    """The wait is from the request to its delivery."""
    hour_s = time.time() // _HOUR_S * _HOUR_S
    groups = _past_groups(folder, hour_s - days * DAY_S, hour_s) + _groups(folder, hour_s, math.inf)
    counts, causes = dict.fromkeys(("delivered", "failed", "cancelled"), 0), dict[str, int]()
    for group in groups:
        counts[group["status"]] += group["count"]
        if group["status"] == "failed":
            causes[group["code"]] = causes.get(group["code"], 0) + group["count"]
    waits = sorted((g["wait_s"], g["count"]) for g in groups if g["status"] == "delivered")
    return counts | {
        "days": days,
        "median_wait_s": _quantile(waits, 0.5),
        "nine_in_ten_wait_s": _quantile(waits, 0.9),
        "failures": dict(sorted(causes.items(), key=lambda cause: -cause[1])),
    }


def _groups(folder: Path, from_s: float, to_s: float) -> list[dict[str, Any]]:
    with contextlib.closing(Database(folder)) as database:
        return database.rows(
            "SELECT status, code, CAST(ended_s - created_s AS INTEGER) / 5 * 5 AS wait_s,"
            " count(*) AS count FROM requests WHERE ended_s >= ? AND ended_s < ? GROUP BY 1, 2, 3",
            *(from_s, to_s),
        )


_past_groups = lru_cache(16)(_groups)  # a year takes a fifth of a second to count


def _quantile(counted: list[tuple[int, int]], share: float) -> int | None:
    left = share * sum(count for _, count in counted)
    for value, count in counted:
        if (left := left - count) <= 0:
            return value
    return None


def csv_pieces(folder: Path) -> Iterator[str]:
    """With a byte-order mark, by which spreadsheets know UTF-8."""
    yield "\ufeff" + _lines([[*_COLUMNS, "asked_at", "ended_at", "wait_s"]])
    with contextlib.closing(Database(folder)) as database:
        last, statement = 0, "SELECT * FROM requests WHERE id > ? ORDER BY id LIMIT ?"
        while rows := database.rows(statement, last, _PAGE):
            last = rows[-1]["id"]
            yield _lines(list(map(_cells, rows)))


def _cells(row: dict[str, Any]) -> list[object]:
    wait_s = row["ended_s"] and round(row["ended_s"] - row["created_s"])
    times = iso_time(row["created_s"]), iso_time(row["ended_s"])
    return [*(_inert(row[key]) for key in _COLUMNS), *times, wait_s]


def _inert(value: object) -> object:
    """A spreadsheet would run a cell that begins like a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _lines(rows: list[list[object]]) -> str:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def iso_time(at_s: float | None) -> str | None:
    return None if at_s is None else datetime.fromtimestamp(int(at_s), UTC).isoformat()


def forget_old(folder: Path) -> None:
    """In small steps, so that the server's own writes need not wait."""
    with contextlib.closing(Database(folder)) as database:
        before_s = time.time() - retention_days(database) * DAY_S
        for table, old in (
            ("requests", "ended_s < ?"),
            ("alerts", "raised_s < ? AND acknowledged_by IS NOT NULL"),
            ("audit", "at_s < ?"),
        ):
            some = f"SELECT id FROM {table} WHERE {old} LIMIT {_PAGE}"
            while database.run(f"DELETE FROM {table} WHERE id IN ({some})", before_s).rowcount:
                _past_groups.cache_clear()
                time.sleep(0.02)
