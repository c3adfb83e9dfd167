"""Calls for help. Each stays open until a person acknowledges it, whatever restarts."""

import secrets
import time
from typing import Any

from spot_fetch.errors import Reason, TaskError
from spot_fetch.fleet.reports import Alert, Status
from spot_fetch.interaction.alerts import HELP
from spot_fetch_ward.database import Database

_MAX_OPEN = 200  # that were typed into the app


class Alerts:
    def __init__(self, database: Database) -> None:
        self._db = database

    def open(self) -> list[dict[str, Any]]:
        return self._db.rows("SELECT * FROM alerts WHERE acknowledged_by IS NULL ORDER BY id")

    def hear(self, robot: str, status: Status) -> list[str]:
        """Take in a robot's alerts. Returns the keys of those that it should now close."""
        done = []
        for alert in status.alerts:
            statement = "SELECT * FROM alerts WHERE robot = ? AND key = ?"
            known = self._db.one(statement, robot, alert.key)
            if known is None or known["times_raised"] < alert.times_raised:
                self._store(robot, alert)
            elif known["acknowledged_by"]:
                done.append(alert.key)
        for row in self.open():
            if row["robot"] == robot and row["key"] in status.acknowledged:
                self.acknowledge(row["id"], f"someone at {robot}")
        return done

    def call_for_help(self, text: str, place: str) -> None:
        """From the app. A repeat from one place joins the open one."""
        typed = [row for row in self.open() if not row["robot"]]
        same = next((row for row in typed if row["place"] == place), None)
        if same is None and len(typed) >= _MAX_OPEN:
            raise TaskError(f"{_MAX_OPEN} alerts are open already", code=Reason.LIMIT)
        key, times = (same["key"], same["times_raised"] + 1) if same else (secrets.token_hex(8), 1)
        self._store("", Alert(key=key, kind=HELP, text=text, place=place, times_raised=times))

    def acknowledge(self, alert_id: int, by: str) -> None:
        with self._db.together():
            for row in self._db.rows(
                "UPDATE alerts SET acknowledged_by = ? WHERE id = ? AND acknowledged_by IS NULL"
                " RETURNING kind, place",
                *(by, alert_id),
            ):
                self._db.audit(by, "alert acknowledged", f"{row['kind']} {row['place']}".strip())

    def _store(self, robot: str, alert: Alert) -> None:
        self._db.run(
            "INSERT INTO alerts (robot, key, kind, text, place, x_m, y_m, times_raised, raised_s)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (robot, key) DO UPDATE"
            " SET times_raised = excluded.times_raised, acknowledged_by = NULL",
            *(robot, alert.key, alert.kind, alert.text, alert.place),
            *(alert.position_m or (None, None)),
            *(alert.times_raised, time.time()),
        )
